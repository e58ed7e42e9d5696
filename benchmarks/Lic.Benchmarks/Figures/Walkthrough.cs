using System.CommandLine;
using Lic.Engine;
using Lic.Schemes.Pyramid;

namespace Lic.Benchmarks;

/// <summary>Draws the figures of docs/how-it-works.md by watching a real encode, and prints its table.</summary>
internal sealed class Walkthrough : IWavefrontObserver
{
    private const int Quality = 50;

    // The level whose predictions are shown, and the grey levels for each of its steps.
    private const int ShownLevel = 1;
    private const float GreyPerStep = 14;

    private readonly Raster picture = Seaside.Draw();
    private readonly Rect bounds = new(0, 0, Seaside.Width, Seaside.Height);
    private readonly Rect grid = Level.Of(Seaside.Width, Seaside.Height)[ShownLevel].Grid;
    private readonly double[,] bitsByLevel = new double[Level.MaxLevels, 2];
    private readonly float[] bitsByPixel = new float[Seaside.Width * Seaside.Height];

    // The shown level's luma in the horizontal band: as it is, as predicted, and what was coded on top.
    private readonly float[][] shown = [.. Enumerable.Range(0, 3).Select(_ => new float[Seaside.Width * Seaside.Height])];

    public static Command Command()
    {
        var folder = new Argument<string>("DIR") { Description = "Where the PNG files go." };
        var command = new Command("figures", "Draws the figures of docs/how-it-works.md from a real encode.") { folder };
        command.SetAction(given => new Walkthrough().Draw(Directory.CreateDirectory(given.GetRequiredValue(folder)).FullName));
        return command;
    }

    public void Predicted(TileCoder tile)
    {
    }

    public void Coded(TileCoder tile)
    {
        Wavefront front = tile.Front;
        Level level = tile.Level;
        for (int colour = 0; colour < front.Colours.Length; colour++)
        {
            ColourRun run = front.Colours[colour];
            for (int segment = 0; segment < Wavefront.SegmentsOf(colour); segment++)
            {
                bool isShown = level.Number == ShownLevel && colour == 0 && Wavefront.BandOf(segment) == Level.Horizontal;
                for (int i = front.Start(segment); i < front.End(segment); i++)
                {
                    Spend(level, front.Places[i], colour, run.Bits(i));
                    if (isShown)
                    {
                        float mean = run.Targets[i] - run.Errors[i];
                        shown[0][front.Places[i]] = run.Targets[i];
                        shown[1][front.Places[i]] = mean;
                        shown[2][front.Places[i]] = run.Values[i] - mean;
                    }
                }
            }
        }
    }

    private void Draw(string folder)
    {
        var scheme = (PyramidScheme)LicModel.Default.Coder;
        (Choices choices, PyramidSource source) = scheme.Encoder.Prepare(picture, Quality, visual: true, Workers.Single);
        using PyramidSource owned = source;
        using SensitivityMap? map = choices.Sensitivity;
        using var coded = new PyramidPicture(scheme, bounds.Width, bounds.Height, 3) { KeepDetails = true };
        coded.Encode(source, choices, this, Workers.Single);
        void Save(string name, params Panel[] panels) => Panel.Save(Path.Combine(folder, name + ".png"), panels);

        Save("colours", Panel.Of(picture), Axis(coded.Space, 0), Axis(coded.Space, 1), Axis(coded.Space, 2));
        ReadOnlyMemory<float> mosaic = PyramidLatent.Of(coded).Values;
        Save("bands", Signed(at => MathF.CopySign(24 * MathF.Sqrt(Math.Abs(mosaic.Span[at])), mosaic.Span[at])).Enlarged(2));
        Save("steps", Panel.Of(picture), Regions(coded.Steps));
        Panel Shown(float[] band) => Panel.Signed(grid.Width, grid.Height, (x, y) => GreyPerStep * band[grid.IndexOf(x, y)]);
        Save("predictions", [.. shown.Select(band => Shown(band).Enlarged(3))]);
        Panel costs = Panel.Grey(bounds.Width, bounds.Height, (x, y) => 80 * bitsByPixel[bounds.IndexOf(x, y)]);
        Save("bits", Panel.Of(picture), costs);
        Save("restoration", Restored(coded));
        PrintBits();
    }

    private Panel Signed(Func<int, float> value) =>
        Panel.Signed(bounds.Width, bounds.Height, (x, y) => value(bounds.IndexOf(x, y)));

    private Panel Axis(ColourSpace space, int colour) => Panel.Signed(bounds.Width, bounds.Height, (x, y) =>
    {
        Span<float> axes = stackalloc float[3];
        space.Read(picture, x, y, axes);
        return axes[colour] * (colour == 0 ? ColourSpace.GreyPerLuma : 1);
    });

    private Panel Regions(Steps steps) => Panel.Signed(bounds.Width, bounds.Height, (x, y) =>
        24 * steps.Regions[steps.RegionGrid.IndexOf(x >> steps.RegionBits, y >> steps.RegionBits)]);

    /// <summary>The lighthouse's top, before and after restoration, and the change in luma.</summary>
    private Panel[] Restored(PyramidPicture coded)
    {
        var before = new Raster(bounds.Width, bounds.Height);
        var after = new Raster(bounds.Width, bounds.Height);
        float[] change = new float[bounds.Area];
        Restoration.Run(coded, Workers.Single, (x, y, plain, restored) =>
        {
            for (int i = 0; i < plain.Length / 3; i++)
            {
                change[bounds.IndexOf(x + i, y)] = restored[i] - plain[i];
            }

            coded.Space.Write(before, x, y, plain);
            coded.Space.Write(after, x, y, restored);
        });
        Panel[] whole = [Panel.Of(before), Panel.Of(after), Signed(at => 8 * change[at])];
        return [.. whole.Select(panel => panel.Cut(74, 22, 72, 84).Enlarged(4))];
    }

    /// <summary>A coefficient's bits are spread over the pixels that it stands for.</summary>
    private void Spend(Level level, int place, int colour, float bits)
    {
        bitsByLevel[level.Number, Math.Min(colour, 1)] += bits;
        var position = new Rect(place % level.Grid.Width, place / level.Grid.Width, 1, 1);
        Rect pixels = position.Finer(level.Number + 1).Clip(bounds.Width, bounds.Height);
        for (int i = 0; i < pixels.Area; i++)
        {
            bitsByPixel[bounds.IndexOf(pixels.X + (i % pixels.Width), pixels.Y + (i / pixels.Width))] += bits / pixels.Area;
        }
    }

    private void PrintBits()
    {
        int[] levels = [.. Enumerable.Range(0, Level.MaxLevels)];
        void Row(string name, Func<int, string> cell) =>
            Console.WriteLine($"| {name} | {string.Join(" | ", levels.Select(cell))} |");
        Row("Level", level => $"{level}");
        Row("---", _ => "---");
        Row("Bytes of luma", level => $"{bitsByLevel[level, 0] / 8:F0}");
        Row("Bytes of chroma", level => $"{bitsByLevel[level, 1] / 8:F0}");
        byte[] file = LicCodec.Encode(new LicImage(picture), new() { Quality = Quality });
        Console.WriteLine($"The pixels have {3 * bounds.Area} bytes, and the file {file.Length}.");
    }
}
