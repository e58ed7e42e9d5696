using Lic.ImageSharp;
using Lic.ImageSharp.Batch;
using Lic.Jpeg;
using Lic.ModelFiles;
using Lic.Models.Exact;
using Lic.Models.Training;

namespace Lic.Trainer;

/// <summary><c>lic-train exact</c>: makes the networks that are built into exact coding.</summary>
internal static class ExactCommand
{
    private const int ReportInterval = 250;

    private static readonly Argument<string> Kind =
        new Argument<string>("KIND") { Description = "photo, or jpeg for JPEG files." }.AcceptOnlyFromAmong("photo", "jpeg");

    private static readonly Option<string> Images =
        new("--images") { Description = "A tree of training images.", HelpName = "DIR", Required = true };

    private static readonly Option<string> From = new("--from") { Description = "Weights to start from.", HelpName = "FILE" };
    private static readonly Option<int?> Steps = Tool.Number("--steps", 1, int.MaxValue, "Steps to take. Default: 10000.");
    private static readonly Option<int?> Seed = Tool.Number("--seed", 0, int.MaxValue, "Decides every example. Default: 0.");
    private static readonly Option<double?> Rate = Tool.Number("--learning-rate", 1e-6, 1.0, "The peak. Default: 0.004.");

    public static Command Create()
    {
        const string Purpose = "Train a network of exact coding, for a new release of Lic. Apps cannot load one.";
        var command = new Command("exact", Purpose) { Kind, Images, TrainCommand.Out, From, Steps, Seed, Rate };
        command.SetAction(parsed =>
        {
            string output = parsed.GetRequiredValue(TrainCommand.Out);
            string? from = parsed.GetValue(From);
            ModelFile? start = from is null ? null : Tool.About(from, () => ModelFormat.Read(File.ReadAllBytes(from)));
            var plan = new TrainingPlan(parsed.GetValue(Steps) ?? 10_000, parsed.GetValue(Rate) ?? 0.004, Precondition: true);
            string folder = parsed.GetRequiredValue(Images);
            bool isPhoto = parsed.GetRequiredValue(Kind) == "photo";
            using ImageStore? photos = isPhoto ? new ImageStore(ReadAll(folder, ReadPixels), Tool.Cancellation) : null;
            ExactTask task = photos is null ? new JpegTask([.. ReadAll(folder, ReadPlanes)]) : new PhotoTask(photos);
            ModelFile Train() => ExactTrainer.Train(task, plan, parsed.GetValue(Seed) ?? 0, start, Reporter(task.Unit));

            AtomicFile.Write(output, ModelFormat.Write(LicException.Guard(Train)));
        });
        return command;
    }

    private static CoefficientPlane[] ReadPlanes(string path) => JpegTask.PlanesOf(File.ReadAllBytes(path), Tool.Cancellation);

    private static Raster ReadPixels(string path)
    {
        using SixLabors.ImageSharp.Image image = LicImageFile.Load(path, null, Tool.Cancellation);
        return image.ToRaster();
    }

    /// <summary>Names and skips a file that cannot be read.</summary>
    private static IEnumerable<T> ReadAll<T>(string folder, Func<string, T> read)
        where T : class
    {
        bool any = false;
        foreach (T item in ImageTree.List(folder, Tool.Cancellation).Select(TryRead).OfType<T>())
        {
            any = true;
            yield return item;
        }

        if (!any)
        {
            throw new IOException($"There is no usable image in '{folder}'.");
        }

        T? TryRead(TreeEntry file)
        {
            try
            {
                return file.Error is null ? read(file.Path) : throw file.Error;
            }
            catch (Exception error) when (error is InvalidDataException || Tool.IsInputFault(error))
            {
                Tool.Say($"{file.Path}: skipped: {error.Message}");
                return null;
            }
        }
    }

    private static Action<int, double> Reporter(string unit)
    {
        double sum = 0;
        return (step, bits) =>
        {
            Tool.Cancellation.ThrowIfCancellationRequested();
            sum += bits;
            if (step % ReportInterval == 0)
            {
                Console.Error.WriteLine($"step {step}: {sum / ReportInterval:F3} bits a {unit}");
                sum = 0;
            }
        };
    }
}
