using System.Diagnostics;

namespace Lic.Benchmarks;

/// <summary>Whole runs of <c>lic</c> executables.</summary>
internal static class ToolRuns
{
    private const int Runs = 9;
    private const int FilesPerFolder = 1000;

    /// <summary>Each tool decodes its own file of one picture to PNG, and converts a folder. They take turns.</summary>
    public static void Compare(string pictures, string ours, string theirs)
    {
        using var scratch = new Scratch();
        string[] tools = [ours, theirs];
        Table.Head("Whole process", "Seconds", "The other tool", "Ratio");
        foreach (string model in (string[])["default", "fast"])
        {
            string FileOf(string tool) => scratch[$"{Array.IndexOf(tools, tool)}.lic"];

            string picture = PictureFiles.In(pictures)[0];
            Array.ForEach(tools, tool => Programs.Run(tool, "encode", picture, FileOf(tool), "--model", model));
            Row($"`decode`, `{model}`", Runs, tool => ["decode", FileOf(tool), scratch["a.png"]]);
        }

        Row("`convert` to `.lic`", 3, _ => ["convert", pictures, scratch["lic"], "--overwrite"]);

        void Row(string name, int runs, Func<string, string[]> arguments)
        {
            double[][] times = [.. Enumerable.Range(0, runs).Select(_ => Array.ConvertAll(tools, Time))];
            double Median(int tool) => times.Select(turn => turn[tool]).Order().ElementAt(runs / 2);
            Table.Row(name, $"{Median(0):F2}", $"{Median(1):F2}", $"{Median(0) / Median(1):F2}×");

            double Time(string tool)
            {
                long start = Stopwatch.GetTimestamp();
                Programs.Run(tool, arguments(tool));
                return Stopwatch.GetElapsedTime(start).TotalSeconds;
            }
        }
    }

    /// <summary>Converts trees of tiny files, in folders of a thousand and all in one.</summary>
    public static void Trees(string tool, int[] sizes)
    {
        Table.Head("Files", "Folders", "Seconds to the first file", "Peak megabytes");
        foreach (bool isFlat in (bool[])[false, true])
        {
            foreach (int size in sizes)
            {
                using var scratch = new Scratch();
                int perFolder = isFlat ? size : FilesPerFolder;
                for (int i = 0; i < size; i++)
                {
                    string folder = Directory.CreateDirectory(scratch[$"in/{i / perFolder}"]).FullName;
                    File.WriteAllText(Path.Combine(folder, $"IMG_{i:D7}.pgm"), "P2 1 1 255 7\n");
                }

                string[] convert = ["convert", scratch["in"], scratch["out"], "--lossless", "--report", scratch["report"]];
                (double seconds, long peak) = Follow(tool, convert);
                Table.Row($"{size:N0}", $"{((size - 1) / perFolder) + 1}", $"{seconds:F2}", $"{peak / 1e6:F0}");
            }
        }
    }

    private static (double FirstLine, long PeakBytes) Follow(string tool, string[] arguments)
    {
        long start = Stopwatch.GetTimestamp();
        using Process process = Process.Start(new ProcessStartInfo(tool, arguments)
        {
            RedirectStandardError = true,
            RedirectStandardOutput = true,
        })!;
        process.StandardError.ReadLine();
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        _ = process.StandardError.BaseStream.CopyToAsync(Stream.Null);
        long peak = 0;
        try
        {
            do
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            while (!process.WaitForExit(TimeSpan.FromMilliseconds(100)));
        }
        catch (InvalidOperationException) when (process.HasExited)
        {
            // It ended between two looks.
        }

        return process.ExitCode == 0 ? (seconds, peak) : throw new IOException($"{tool} failed.");
    }
}
