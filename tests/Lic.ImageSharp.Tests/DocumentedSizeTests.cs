using System.Globalization;
using System.Text.RegularExpressions;

namespace Lic.ImageSharp.Tests;

/// <summary>Runs the commands of docs/benchmarks.md on Kodak, and holds the page's tables to what they print.</summary>
[TestClass]
[TestCategory("ReferenceData")]
public sealed partial class DocumentedSizeTests
{
    private const string PerceptualTable = "BD-rate against today's AVIF";

    // A BD-rate may be off by one point, and a size by one part in a hundred.
    private const double RateTolerance = 1;
    private const double SizeTolerance = 0.01;
    private const double DecibelTolerance = 0.05;

    private static readonly Child Bench = new(Places.Program("benchmarks/Lic.Benchmarks", "Lic.Benchmarks"));
    private static readonly Cell[] Documented = Cells(File.ReadAllText(Path.Combine(Places.Root, "docs", "benchmarks.md")));

    public static IEnumerable<string> PerceptualRows =>
        Documented.Where(cell => cell.Table == PerceptualTable).Select(cell => cell.Row).Distinct();

    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    public void SizesAtEqualPsnrAreAsDocumented(string model) => AssertDocumented(Measure("size", "--model", model));

    [TestMethod]
    [DynamicData(nameof(PerceptualRows))]
    public void SizesAgainstTodaysAvifAreAsDocumented(string row)
    {
        Match names = ModelAndTune().Match(row);
        Assert.IsTrue(names.Success, $"'{row}' does not name a model and a tune.");
        string model = names.Groups["model"].Value;
        string tune = names.Groups["tune"].Value;
        Cell[] cells = Measure("perceptual", "--alone", "--model", model, "--tune", tune);

        // Butteraugli needs a program that the tests do without.
        AssertDocumented([.. cells.Where(cell => cell.Table == PerceptualTable && cell.Column != "Butteraugli")]);
    }

    [TestMethod]
    public void TheLosslessSizeIsAsDocumented() => AssertDocumented(Measure("lossless", "--alone"));

    private static Cell[] Measure(string command, params string[] options) =>
        Cells(Bench.Run([command, Places.Shared("data/kodak"), .. options]).Expect(0).Output);

    private static void AssertDocumented(Cell[] measured)
    {
        Assert.IsNotEmpty(measured);
        foreach (Cell cell in measured)
        {
            Cell? claim = Documented.SingleOrDefault(other => other with { Text = cell.Text } == cell);
            Assert.IsNotNull(claim, $"The docs lack {cell}.");
            Assert.AreEqual(claim.Number, cell.Number, Tolerance(claim), $"The docs say {claim.Text} for {cell}.");
        }
    }

    private static double Tolerance(Cell claim)
    {
        if (claim.Text.EndsWith('%'))
        {
            return RateTolerance;
        }

        return claim.Row.EndsWith("dB", StringComparison.Ordinal) ? DecibelTolerance : SizeTolerance * claim.Number;
    }

    /// <summary>The cells of all tables in some Markdown. A table is named by its top left cell.</summary>
    private static Cell[] Cells(string markdown)
    {
        List<Cell> cells = [];
        string[]? titles = null;
        foreach (string line in markdown.Split('\n', StringSplitOptions.TrimEntries))
        {
            string[] row = line.Trim('|').Split('|', StringSplitOptions.TrimEntries);
            if (!line.StartsWith('|'))
            {
                titles = null;
            }
            else if (titles is null)
            {
                titles = row;
            }
            else if (row[0] != "---")
            {
                string table = titles[0];
                cells.AddRange(titles.Zip(row, (column, text) => new Cell(table, row[0], column, text)).Skip(1));
            }
        }

        return [.. cells];
    }

    [GeneratedRegex("^`(?<model>[^`]+)`, tune `(?<tune>[a-z]+)`$")]
    private static partial Regex ModelAndTune();

    private sealed record Cell(string Table, string Row, string Column, string Text)
    {
        public double Number => double.Parse(Text.TrimEnd('%').Replace('−', '-'), CultureInfo.InvariantCulture);

        public override string ToString() => $"{Text} in the table '{Table}', row '{Row}', column '{Column}'";
    }
}
