namespace Lic.Benchmarks;

/// <summary>Prints Markdown tables, ready for the docs.</summary>
internal static class Table
{
    public static void Head(params IEnumerable<string> titles)
    {
        Console.WriteLine();
        Row(titles);
        Row(titles.Select(_ => "---"));
    }

    public static void Row(params IEnumerable<string> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>A BD-rate, which is NaN if it was not measured, or the two curves share too little of their range.</summary>
    public static string Percent(double rate) => double.IsNaN(rate) ? "n/a" : $"{rate:+0.0;−0.0}%";
}
