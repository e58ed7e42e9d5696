using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using static Lic.Platform.HashedFiles;

namespace Lic.Platform;

/// <summary>What depends on the file system: names, and files that others have open.</summary>
internal static class FileHabits
{
    public static async Task CheckAsync()
    {
        DirectoryInfo root = Directory.CreateTempSubdirectory("lic-platform-");
        using var image = new Image<Rgb24>(9, 7, new Rgb24(200, 100, 40));
        try
        {
            await ConvertAwkwardNamesAsync(image, root.CreateSubdirectory("in").FullName, Path.Combine(root.FullName, "out"));
            await ReplaceAnOpenFileAsync(image, Path.Combine(root.FullName, "open.lic"));
        }
        finally
        {
            root.Delete(recursive: true);
        }
    }

    private static async Task ConvertAwkwardNamesAsync(Image image, string input, string output)
    {
        // The last passes Windows' old limit of 260 letters for a path.
        string deep = Path.Combine(new string('d', 150), new string('n', 150));
        string[] names = ["a.png", "A.bmp", "größe 写真.png", "#1 [x] %TEMP% & 'y'.png", ".hidden.png", "a.b.c.png", $"{deep}.png"];
        foreach (string path in names.Select(name => Path.Combine(input, name)))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            LicImageFile.Save(image, path);
        }

        var options = new LicBatchOptions { Encoder = new() { Lossless = true }, Strict = true };
        IReadOnlyList<LicBatchResult> converted = await LicBatch.ConvertAsync(input, output, options);
        List<LicBatchResult> verified = [];
        await LicBatch.VerifyAsync(output, input, verified.Add, options);
        foreach (LicBatchResult result in converted.Concat(verified))
        {
            Require(result.Status is LicBatchStatus.Converted or LicBatchStatus.Verified, $"{result.Source}: {result.Error}");
        }

        int outputs = Directory.GetFiles(output, "*", SearchOption.AllDirectories).Length;
        Require(outputs == names.Length && verified.Count == names.Length, $"{names.Length} files became {outputs}.");
        Console.WriteLine($"{outputs} awkward names convert and verify.");
    }

    /// <summary>On Windows a save waits a little for a reader to let go. If it does not, the old file stays whole.</summary>
    private static async Task ReplaceAnOpenFileAsync(Image image, string path)
    {
        const string Old = "old";
        File.WriteAllText(path, Old);
        using (File.OpenRead(path))
        {
            try
            {
                image.SaveAsLic(path);
                Require(!OperatingSystem.IsWindows(), "Windows replaced a file that was held open.");
            }
            catch (Exception error) when (OperatingSystem.IsWindows() && error is IOException or UnauthorizedAccessException)
            {
                Require(File.ReadAllText(path) == Old, "A failed save changed the old file.");
            }
        }

        File.WriteAllText(path, Old);
        Task saving;
        using (File.OpenRead(path))
        {
            saving = Task.Run(() => image.SaveAsLic(path));
            await Task.WhenAny(saving, Task.Delay(TimeSpan.FromMilliseconds(500)));
        }

        await saving;
        Require(LicCodec.Decode(File.ReadAllBytes(path)).Pixels.Width == image.Width, "The new file is not the picture.");
        Require(Directory.GetFiles(Path.GetDirectoryName(path)!).Length == 1, "A temporary file was left.");
        Console.WriteLine("A file that is open is replaced whole, or not at all.");
    }
}
