using System.Diagnostics;
using SixLabors.ImageSharp.Formats.Png;

namespace Lic.Benchmarks;

/// <summary>What <see cref="CpuTimes"/> is to measure.</summary>
internal sealed record SpeedPlan
{
    public required string Pictures { get; init; }

    public required double Megapixels { get; init; }

    /// <summary>Each a model, or <c>OURS=THEIRS</c> where the other build is to use another.</summary>
    public required string[] Models { get; init; }

    public required int[] VectorWidths { get; init; }

    public required int Quality { get; init; }

    public required int Runs { get; init; }

    public required bool DecodeOnly { get; init; }

    /// <summary>A folder with another build's Lic.Core.dll, or a file in it.</summary>
    public required string? OtherBuild { get; init; }
}

/// <summary>
/// Compares like with like: the processor time of whole processes, each coding one large picture on one thread. The
/// contestants take turns, and each one's least time counts, since other work on the machine only ever adds to it.
/// </summary>
internal sealed class CpuTimes : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly SpeedPlan plan;
    private readonly string? otherFolder;
    private readonly int width;
    private readonly int height;

    public CpuTimes(SpeedPlan plan)
    {
        this.plan = plan;
        otherFolder = plan.OtherBuild is null ? null : FolderOf(plan.OtherBuild);
        using Image<Rgb24> picture = PictureFiles.Mosaic(plan.Pictures, plan.Megapixels);
        width = picture.Width;
        height = picture.Height;

        // Both encoders read uncompressed pixels.
        byte[] rgb = new byte[3 * width * height];
        picture.CopyPixelDataTo(rgb);
        File.WriteAllBytes(Rgb, rgb);
        var stored = new PngEncoder { CompressionLevel = PngCompressionLevel.NoCompression, FilterMethod = PngFilterMethod.None };
        picture.Save(Png, stored);
    }

    private string Rgb => scratch["picture.rgb"];

    private string Png => scratch["picture.png"];

    private string Avif => scratch["picture.avif"];

    public void Print()
    {
        Console.WriteLine($"{width}×{height} pixels at quality {plan.Quality}; one thread; the least of {plan.Runs} runs.");
        Contest[] contests = [.. plan.Models.Select(CreateContest)];
        if (plan.DecodeOnly)
        {
            Libavif.Encode(Png, Avif, Environment.ProcessorCount);
            foreach (Contestant contestant in contests.SelectMany(contest => contest.Contestants))
            {
                Encode(contestant, Probe.VectorBits);
            }
        }
        else
        {
            Compare("Encode", "avifenc", contests, Encode, () => Libavif.Encode(Png, Avif, threads: 1).CpuSeconds);
        }

        Compare("Decode", "avifdec", contests, Decode, () => Libavif.Decode(Avif, threads: 1).CpuSeconds);

        Table.Head("File", "Bits a pixel");
        Table.Row("AVIF", BitsPerPixel(Avif));
        foreach (Contestant contestant in contests.SelectMany(contest => contest.Contestants))
        {
            string build = contestant.Build == otherFolder ? ", other build" : "";
            Table.Row($"`{contestant.Model}`{build}", BitsPerPixel(contestant.File));
        }
    }

    public void Dispose() => scratch.Dispose();

    private static string FolderOf(string build)
    {
        string folder = File.Exists(build) ? Path.GetDirectoryName(Path.GetFullPath(build))! : build;
        bool hasCore = File.Exists(Path.Combine(folder, "Lic.Core.dll"));
        return hasCore ? folder : throw new FileNotFoundException($"There is no Lic.Core.dll in {folder}.");
    }

    private static double Time(Contestant contestant, int bits, params string[] job)
    {
        ProcessStartInfo start = Programs.Self([Probe.Verb, contestant.Build, .. job]);
        start.Environment["DOTNET_EnableAVX512"] = bits >= 512 ? "1" : "0";
        start.Environment["DOTNET_EnableAVX2"] = bits >= 256 ? "1" : "0";
        Finished child = Programs.Run(start);
        if (child.Output != $"{bits}")
        {
            throw new IOException($"A process that was to use {bits}-bit vectors used {child.Output}-bit ones.");
        }

        return child.CpuSeconds;
    }

    private static double Decode(Contestant contestant, int bits) =>
        Time(contestant, bits, "decode", contestant.Model, contestant.File);

    private double Encode(Contestant contestant, int bits) =>
        Time(contestant, bits, "encode", contestant.Model, contestant.File, $"{plan.Quality}", Rgb, $"{width}", $"{height}");

    private Contest CreateContest(string models, int index)
    {
        string[] names = models.Split('=', 2);
        var ours = new Contestant(AppContext.BaseDirectory, names[0], scratch[$"{index}.lic"]);
        Contestant? theirs = otherFolder is null ? null : new Contestant(otherFolder, names[^1], scratch[$"{index}-other.lic"]);
        return new Contest(ours, theirs);
    }

    private void Compare(string job, string peer, Contest[] contests, Func<Contestant, int, double> time, Func<double> timePeer)
    {
        double peerSeconds = double.MaxValue;
        Dictionary<(Contestant, int Bits), double> least = [];
        for (int run = 0; run < plan.Runs; run++)
        {
            peerSeconds = Math.Min(peerSeconds, timePeer());
            foreach (int bits in plan.VectorWidths)
            {
                foreach (Contestant contestant in contests.SelectMany(contest => contest.Contestants))
                {
                    double before = least.GetValueOrDefault((contestant, bits), double.MaxValue);
                    least[(contestant, bits)] = Math.Min(before, time(contestant, bits));
                }
            }
        }

        string[] otherTitles = otherFolder is null ? [] : ["Other build, CPU seconds", "Times the other build"];
        Table.Head([job, "Vector bits", "CPU seconds", $"Times `{peer} -j 1` ({peerSeconds:F3} s)", .. otherTitles]);
        foreach ((Contestant ours, Contestant? theirs) in contests)
        {
            foreach (int bits in plan.VectorWidths)
            {
                double seconds = least[(ours, bits)];
                List<string> cells = [$"`{ours.Model}`", $"{bits}", $"{seconds:F2}", $"{seconds / peerSeconds:F2}×"];
                if (theirs is not null)
                {
                    double otherSeconds = least[(theirs, bits)];
                    cells.AddRange($"{otherSeconds:F2}", $"{seconds / otherSeconds:F2}×");
                }

                Table.Row(cells);
            }
        }
    }

    private string BitsPerPixel(string file) => $"{8.0 * new FileInfo(file).Length / width / height:F3}";

    /// <summary>A model in a build's folder, and the file that it writes and reads.</summary>
    private sealed record Contestant(string Build, string Model, string File);

    private sealed record Contest(Contestant Ours, Contestant? Theirs)
    {
        public Contestant[] Contestants => Theirs is null ? [Ours] : [Ours, Theirs];
    }
}
