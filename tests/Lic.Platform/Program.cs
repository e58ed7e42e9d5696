using Lic.Platform;

try
{
    switch (args)
    {
        case ["write", string golden, string folder]:
            new FreshFiles(golden, folder).Write();
            return 0;
        case ["check", string golden, string folder, .. string[] rest] when rest is [] or ["short"]:
            Console.WriteLine(System.Runtime.InteropServices.RuntimeInformation.RuntimeIdentifier);
            HashedFiles.Check(golden, golden, isShort: rest is ["short"]);
            HashedFiles.Check(folder, golden, isShort: rest is ["short"]);
            new FreshFiles(golden, folder).Check(isShort: rest is ["short"]);
            return 0;
        case ["files"]:
            await FileHabits.CheckAsync();
            return 0;
        default:
            Console.Error.WriteLine("""
                write GOLDEN_DIR DIR           encodes pictures in every way, for another platform to check
                check GOLDEN_DIR DIR [short]   decodes the golden files and those, and encodes those again
                files                          converts awkward names, and replaces a file that is open
                """);
            return 2;
    }
}
catch (InvalidDataException error)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
