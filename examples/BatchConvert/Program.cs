// Converts a tree of images from inside an app. Arguments: IN_DIR OUT_DIR
using Lic.ImageSharp;

using var stop = new CancellationTokenSource();
Console.CancelKeyPress += (_, key) =>
{
    key.Cancel = true;
    stop.Cancel();
};

var options = new LicBatchOptions { Encoder = new LicEncoder { Quality = 80 } };
var progress = new Progress<LicBatchProgress>(now => Console.WriteLine($"{now.Done} of {now.Total}: {now.Result.Source}"));
IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(args[0], args[1], options, progress, stop.Token);

// A source is safe to delete only if it was converted, and you can do without what its warnings name.
foreach (LicBatchResult result in results.Where(result => result.Error is not null || result.Warnings.Count > 0))
{
    Console.WriteLine($"{result.Source}: {result.Error?.Message ?? string.Join(' ', result.Warnings)}");
}

Console.WriteLine($"Saved {results.Sum(result => result.SourceBytes - result.OutputBytes)} bytes.");
