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

foreach (LicBatchResult failed in results.Where(result => result.Status == LicBatchStatus.Failed))
{
    Console.WriteLine($"{failed.Source}: {failed.Error?.Message}");
}

Console.WriteLine($"Saved {results.Sum(result => result.SourceBytes - result.OutputBytes)} bytes.");
