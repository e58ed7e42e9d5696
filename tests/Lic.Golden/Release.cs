namespace Lic.Golden;

/// <summary>Adds one release's files to the golden folder.</summary>
internal static class Release
{
    private const string Hashes = "hashes.txt";

    public static void Add(string folder, string version)
    {
        string prefix = $"{version}-";
        if (!File.Exists(Path.Combine(folder, Hashes)))
        {
            throw new FileNotFoundException($"{folder} is not the golden folder: it has no {Hashes}.");
        }

        if (Directory.GetFiles(folder, $"{prefix}*").Length > 0)
        {
            throw new IOException($"{folder} already has files of {version}. Golden files are never replaced.");
        }

        // Everything is made and decoded before anything is written, so that a failure leaves no half of a release.
        (string Name, byte[] Bytes)[] files = [.. PictureFiles.Make(), .. TrainedFiles.Make()];
        LicModel[] models = [.. WithExtension(".licm").Select(file => LicModel.FromBytes(file.Bytes))];
        string hashes = string.Concat(WithExtension(".lic").Select(HashLine));
        foreach ((string name, byte[] bytes) in files)
        {
            using var output = new FileStream(Path.Combine(folder, prefix + name), FileMode.CreateNew);
            output.Write(bytes);
        }

        File.WriteAllText(Path.Combine(folder, prefix + Hashes), hashes);
        Console.WriteLine($"Added {files.Length} files, {files.Sum(file => file.Bytes.Length):N0} bytes in all.");

        IEnumerable<(string Name, byte[] Bytes)> WithExtension(string extension) =>
            files.Where(file => Path.GetExtension(file.Name) == extension);

        string HashLine((string Name, byte[] Bytes) file) =>
            $"{Rasters.HashOfFile(file.Bytes, models)}  {prefix}{file.Name}\n";
    }
}
