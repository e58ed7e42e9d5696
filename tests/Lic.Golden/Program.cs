using Lic.Golden;

try
{
    switch (args)
    {
        case ["add", string folder, string version] when Version.TryParse(version, out _):
            Release.Add(folder, version);
            return 0;
        case ["check", string folder]:
            TrainedFiles.Check(folder);
            return 0;
        default:
            Console.Error.WriteLine("""
                add GOLDEN_DIR VERSION   writes what this build stores, as VERSION-NAME, and never replaces a file
                check GOLDEN_DIR         resumes every release's checkpoints, and scores with its ML.NET pipeline
                """);
            return 2;
    }
}
catch (Exception error) when (error is IOException or InvalidDataException)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
