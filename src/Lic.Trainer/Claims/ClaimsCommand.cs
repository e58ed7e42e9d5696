using Lic.Models.Training;

namespace Lic.Trainer.Claims;

/// <summary>The papers' families, and the octave paper's denoiser.</summary>
internal enum Subject
{
    Easn,
    Octave,
    Denoiser,
    Recurrent,
    Blockwise,
}

/// <summary>Tests the papers' findings on an equal, small budget, and prints a Markdown table.</summary>
internal static class ClaimsCommand
{
    private const int DefaultSteps = 1000;

    // Two seeds can agree closely by chance, so a smaller difference than these counts as noise whatever their spread.
    private const double LeastPercent = 1;
    private const double LeastDecibels = 0.05;

    private static readonly int[] Seeds = [1, 2];
    private static readonly Option<string> Test = TrainCommand.Text("--test", "DIR", "The images to measure on.", required: true);
    private static readonly Option<Subject?> Only = Tool.Choice<Subject>("--only", "One paper's claims. Default: all.");

    private static readonly Option<string> Out =
        TrainCommand.Text("--out", "DIR", "Keeps the runs. The same command goes on from them.", required: true);

    private static readonly Option<int?> Steps =
        Tool.Number("--steps", 1, int.MaxValue, $"Steps for each arm and seed. Default: {DefaultSteps}.");

    public static Command Create()
    {
        var command = new Command("claims", "Train each side of the papers' findings with two seeds, and print a table.")
        {
            TrainCommand.Images, Test, Out, Steps, Only, TrainCommand.BFloat16,
        };
        command.SetAction(parsed =>
        {
            try
            {
                ProgressDisplay.Run(display => Table(parsed, display)).ForEach(Console.WriteLine);
                return Tool.Done;
            }
            catch (TrainingDivergedException error)
            {
                Tool.Say(error.Message);
                return Tool.Failed;
            }
        });
        return command;
    }

    /// <summary>
    /// A row of the table, from each seed's gain: its mean, the spread, and whether the mean stands out from that.
    /// </summary>
    private static string Row(string family, string claim, string published, double[] figures, bool decibels)
    {
        double mean = figures.Average();
        double spread = figures.Max() - figures.Min();
        double gain = decibels ? mean : -mean;
        string verdict = gain switch
        {
            double.NaN => "the curves do not overlap",
            _ when Math.Abs(gain) <= Math.Max(spread, decibels ? LeastDecibels : LeastPercent) => "within the noise",
            > 0 => "agrees",
            _ => "disagrees",
        };
        string ours = decibels ? $"{mean:+0.00;-0.00} dB | {spread:0.00} dB" : $"{mean:+0.0;-0.0}% | {spread:0.0}%";
        return $"| `{family}` | {claim} | {published} | {ours} | {verdict} |";
    }

    private static List<string> Table(ParseResult parsed, ProgressDisplay display)
    {
        Raster[] training = Load(parsed.GetRequiredValue(TrainCommand.Images), display);
        Raster[] test = Load(parsed.GetRequiredValue(Test), display);
        int steps = parsed.GetValue(Steps) ?? DefaultSteps;
        var budget = new TrainingOptions { Steps = steps, BFloat16 = parsed.GetValue(TrainCommand.BFloat16) };
        string folder = Directory.CreateDirectory(parsed.GetRequiredValue(Out)).FullName;
        var trials = new Trials(training, test, folder, budget, display);
        Subject? only = parsed.GetValue(Only);
        List<string> lines =
        [
            "| Family | The paper's claim | Its figure | Here | Between seeds | Verdict |",
            "| --- | --- | --- | --- | --- | --- |",
        ];
        foreach (Claim claim in Claim.All.Where(claim => only is null || Enum.Parse<Subject>(claim.Family, true) == only))
        {
            double[] rates = Array.ConvertAll(Seeds, seed => trials.BdRate(claim, seed));
            lines.Add(Row(claim.Family, claim.Text, claim.Published, rates, decibels: false));
        }

        if (only is null or Subject.Denoiser)
        {
            display.Log("denoiser");
            double[] gains = DenoiserGains(training, test, steps);
            lines.Add(Row("octave", "An octave denoiser beats a plain one", "+0.25 dB on CIFAR-10", gains, decibels: true));
        }

        lines.Add("");
        lines.Add($"Means of {Seeds.Length} seeds of {steps} steps, on {test.Length} images. A percentage is a BD-rate in PSNR.");
        return lines;
    }

    private static double[] DenoiserGains(Raster[] training, Raster[] test, int steps)
    {
        using var trainingStore = new ImageStore(training, Tool.Cancellation);
        using var testStore = new ImageStore(test, Tool.Cancellation);
        double Psnr(double alpha, int seed) => DenoiserTrial.Psnr(alpha, trainingStore, testStore, steps, seed);
        return Array.ConvertAll(Seeds, seed => Psnr(DenoiserTrial.PaperAlpha, seed) - Psnr(0, seed));
    }

    private static Raster[] Load(string folder, ProgressDisplay display) => [.. new ImageFolder(folder, display.Log).Rasters];
}
