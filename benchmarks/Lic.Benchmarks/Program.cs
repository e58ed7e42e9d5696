using System.CommandLine;
using Lic.Benchmarks;

// A timed child does nothing but its job, not even parse a command line or set ImageSharp up.
if (args is [Probe.Verb, .. string[] job])
{
    Probe.RunInBuild(job);
    return 0;
}

if (args is [ExactTimes.Verb, .. string[] paths])
{
    ExactTimes.Decode(paths);
    return 0;
}

LicFormat.Register();
var root = new RootCommand("Measures Lic's sizes and speeds. docs/benchmarks.md gives the methods.");
Command[] commands =
    [.. SizeCommands.All(), .. SpeedCommands.All(), Walkthrough.Command(), Showcase.Command(), JpegCorpus.Command()];
foreach (Command command in commands)
{
    root.Add(command);
}

try
{
    return root.Parse(args).Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
}
catch (Exception error) when (error.GetBaseException() is IOException or ArgumentException or Lic.LicException)
{
    Console.Error.WriteLine(error.GetBaseException().Message);
    return 1;
}
