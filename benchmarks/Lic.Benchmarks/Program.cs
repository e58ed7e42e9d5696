using System.CommandLine;
using Lic.Benchmarks;

// A timed child does nothing but its job, not even parse a command line.
if (args is [Probe.Verb, .. string[] job])
{
    Probe.RunInBuild(job);
    return 0;
}

var root = new RootCommand("Measures Lic's sizes and speeds. docs/benchmarks.md gives the methods.");
foreach (Command command in SizeCommands.All().Concat(SpeedCommands.All()).Append(Walkthrough.Command()))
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
