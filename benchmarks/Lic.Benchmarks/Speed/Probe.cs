using System.Globalization;
using System.Reflection;
using System.Runtime.Intrinsics;
using System.Runtime.Loader;

namespace Lic.Benchmarks;

/// <summary>
/// The child process that <see cref="CpuTimes"/> times: one encode or decode on one thread, by any build of Lic.Core.
/// It must use only what was public in release 1.0.
/// </summary>
internal static class Probe
{
    public const string Verb = "probe";

    /// <summary>The widest vectors that this process computes with, in bits.</summary>
    public static int VectorBits
    {
        get
        {
            if (Vector512.IsHardwareAccelerated)
            {
                return 512;
            }

            return Vector256.IsHardwareAccelerated ? 256 : 128;
        }
    }

    /// <summary>Takes a build's folder and a job. Runs the job in a copy of this assembly that is bound to that build.</summary>
    public static void RunInBuild(string[] arguments)
    {
        Assembly copy = new Build(arguments[0]).LoadFromAssemblyPath(typeof(Probe).Assembly.Location);
        MethodInfo run = copy.GetType(typeof(Probe).FullName!)!.GetMethod(nameof(Run))!;
        run.CreateDelegate<Action<string[]>>()(arguments[1..]);
    }

    /// <summary>Prints the width of its vectors, so that the parent can tell that its setting took effect.</summary>
    public static void Run(string[] job)
    {
        switch (job)
        {
            case ["encode", string model, string file, string quality, string rgb, string width, string height]:
                var image = new LicImage(ReadRgb(rgb, Number(width), Number(height)));
                var options = new LicEncodeOptions { Model = LicModel.Open(model), Quality = Number(quality) };
                File.WriteAllBytes(file, LicCodec.Encode(image, options with { MaxDegreeOfParallelism = 1 }));
                break;
            case ["decode", string model, string file]:
                LicCodec.Decode(File.ReadAllBytes(file), new() { Models = [LicModel.Open(model)], MaxDegreeOfParallelism = 1 });
                break;
            default:
                throw new ArgumentException($"Unknown job: {string.Join(' ', job)}");
        }

        Console.Write(VectorBits);
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static Raster ReadRgb(string path, int width, int height)
    {
        var pixels = new Raster(width, height);
        using FileStream file = File.OpenRead(path);
        for (int y = 0; y < height; y++)
        {
            file.ReadExactly(pixels.Row(y));
        }

        return pixels;
    }

    /// <summary>Prefers the assemblies in a folder to this program's own.</summary>
    private sealed class Build(string folder) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name)
        {
            string path = Path.GetFullPath(Path.Combine(folder, $"{name.Name}.dll"));
            return File.Exists(path) ? LoadFromAssemblyPath(path) : null;
        }
    }
}
