using Lic;
using Lic.Fuzz;

if (args is not [string corpus, string count, string start, ..] || !int.TryParse(count, out int cases) || !int.TryParse(start, out int first))
{
    Console.Error.WriteLine("Usage: Lic.Fuzz GOLDEN_DIR CASES FIRST_CASE [COMPRESSAI_CHECKPOINT...]. A case's number is its seed.");
    return 2;
}

var targets = new Targets(corpus, args[3..]);
var tally = new SortedDictionary<string, int>();
int current = first, faults = 0;
using var watchdog = new Timer(_ => Environment.FailFast($"Case {current} hung."));
for (; current < first + cases; current++)
{
    watchdog.Change(TimeSpan.FromMinutes(1), Timeout.InfiniteTimeSpan);
    (string target, Action read) = targets.Draw(new Random(current));
    string outcome = "read";
    try
    {
        read();
    }
    catch (Exception error) when (error is LicException or SixLabors.ImageSharp.InvalidImageContentException { InnerException: LicException })
    {
        outcome = "refused";
    }
    catch (Exception error)
    {
        (outcome, faults) = ("fault", faults + 1);
        Console.Error.WriteLine($"Case {current} ({target}): {error}");
    }

    tally[$"{target} {outcome}"] = tally.GetValueOrDefault($"{target} {outcome}") + 1;
}

Console.WriteLine($"{cases} cases, {faults} faults: {string.Join(", ", tally.Select(entry => $"{entry.Key} {entry.Value}"))}");
return faults == 0 ? 0 : 1;
