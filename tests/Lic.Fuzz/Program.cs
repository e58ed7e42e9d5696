using Lic;
using Lic.Fuzz;
using SixLabors.ImageSharp;

// A target with fewer cases than this may miss its share by chance.
const int EnoughToJudge = 50;

if (args.Length < 3 || !int.TryParse(args[1], out int cases) || !int.TryParse(args[2], out int first))
{
    Console.Error.WriteLine("Usage: Lic.Fuzz GOLDEN_DIR CASES FIRST_CASE [COMPRESSAI_CHECKPOINT...]");
    Console.Error.WriteLine("A case's number is its seed, so a fault is repeated by running that one case.");
    return 2;
}

var targets = new Targets(args[0], args[3..]);
List<(Target Target, Outcome Outcome)> results = [];
int current = first;
using var watchdog = new Timer(_ => Environment.FailFast($"Case {current} hung."));
for (; current < first + cases; current++)
{
    watchdog.Change(TimeSpan.FromMinutes(1), Timeout.InfiniteTimeSpan);
    var random = new Random(current);
    Target target = targets.Draw(random);
    results.Add((target, Run(target, target.Prepare(random))));
}

int faults = results.Count(result => result.Outcome == Outcome.Fault);
Console.WriteLine($"{cases} cases, {faults} faults");
bool isShallow = false;
foreach (Target target in targets.All)
{
    int tried = results.Count(result => result.Target == target);
    int read = results.Count(result => result == (target, Outcome.Read));
    Console.WriteLine($"{target.Name}: {read} of {tried} read");
    if (tried >= EnoughToJudge && read < target.LeastRead * tried)
    {
        Console.Error.WriteLine($"Under {target.LeastRead:P0} of the {target.Name} mutants were read: too little was tested.");
        isShallow = true;
    }
}

return faults > 0 || isShallow ? 1 : 0;

Outcome Run(Target target, Action read)
{
    try
    {
        read();
        return Outcome.Read;
    }
    catch (Exception error) when (error is LicException or InvalidImageContentException { InnerException: LicException })
    {
        return Outcome.Refused;
    }
    catch (Exception error)
    {
        Console.Error.WriteLine($"Case {current} ({target.Name}): {error}");
        return Outcome.Fault;
    }
}

internal enum Outcome
{
    Read,
    Refused,
    Fault,
}
