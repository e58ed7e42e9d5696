namespace Lic.Platform;

/// <summary>A folder of <c>.lic</c> files, with the hashes of what they decode to.</summary>
internal static class HashedFiles
{
    // An emulator is slow, so a short check leaves out the pictures of more pixels than this.
    private const int ShortPixels = 20_000;

    public static bool IsSmall(byte[] file) =>
        LicCodec.Identify(new MemoryStream(file)) is var info && (long)info.Width * info.Height <= ShortPixels;

    public static void Check(string folder, string golden, bool isShort)
    {
        LicModel[] models = HashedFolder.Models(golden);
        int count = 0;
        foreach ((string name, string hash) in HashedFolder.Files(folder))
        {
            byte[] file = File.ReadAllBytes(Path.Combine(folder, name));
            if (!isShort || IsSmall(file))
            {
                Require(Rasters.HashOfFile(file, models) == hash, $"{name} decodes to something else here.");
                count++;
            }
        }

        Require(count > 0, $"{folder} has no files.");
        Console.WriteLine($"{count} files decode the same.");
    }

    public static void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw new InvalidDataException(fault);
        }
    }
}
