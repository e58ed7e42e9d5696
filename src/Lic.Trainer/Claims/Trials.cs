namespace Lic.Trainer.Claims;

/// <summary>
/// Trains and measures each arm once for each seed. Its folder keeps the runs, so that a repeated command goes on.
/// </summary>
/// <param name="training">The images to train on.</param>
/// <param name="test">The images to measure on.</param>
/// <param name="folder">Where to keep checkpoints and models.</param>
/// <param name="budget">The steps, and whatever else all arms share.</param>
/// <param name="display">Shows the progress.</param>
internal sealed class Trials(Raster[] training, Raster[] test, string folder, TrainingOptions budget, ProgressDisplay display)
{
    private static readonly int[] Qualities = [10, 30, 50, 70, 90];

    private readonly Dictionary<(string Arm, int Seed), LicModel> models = [];
    private readonly Dictionary<(string Arm, int Seed), RatePoint[]> curves = [];

    /// <summary>How much larger the better arm's files are than the baseline's, in percent.</summary>
    public double BdRate(Claim claim, int seed) => RateDistortion.BdRate(Curve(claim.Baseline, seed), Curve(claim.Better, seed));

    private RatePoint[] Curve(Arm arm, int seed)
    {
        if (!curves.TryGetValue((arm.Name, seed), out RatePoint[]? curve))
        {
            LicModel model = Model(arm, seed);
            curve = Array.ConvertAll(Qualities, quality => Measure(model, quality));
            curves[(arm.Name, seed)] = curve;
        }

        return curve;
    }

    private LicModel Model(Arm arm, int seed)
    {
        if (models.TryGetValue((arm.Name, seed), out LicModel? known))
        {
            return known;
        }

        LicModel? earlier = arm.From is null ? null : Model(arm.From, seed);
        string path = Path.Combine(folder, $"{arm.Name}-{budget.Steps}-steps-seed-{seed}.licm");
        string checkpoint = path + ".checkpoint";
        TrainingOptions options = budget with
        {
            Seed = seed,
            Steps = earlier is null ? budget.Steps : Math.Max(1, budget.Steps!.Value / 4),
            StartFrom = earlier,
            CheckpointPath = checkpoint,
            Resume = File.Exists(checkpoint),
        };
        display.Log($"{arm.Name}, seed {seed}");
        LicModel model = CodecTrainer.Train(arm.Recipe, training, options, null, TrainCommand.Show(display), Tool.Cancellation);
        model.Save(path);
        models[(arm.Name, seed)] = model;
        return model;
    }

    private RatePoint Measure(LicModel model, int quality)
    {
        RatePoint[] points = Array.ConvertAll(test, picture =>
        {
            byte[] file = LicCodec.Encode(new LicImage(picture), new() { Model = model, Quality = quality }, Tool.Cancellation);
            Raster decoded = LicCodec.Decode(file, new() { Models = [model] }, Tool.Cancellation).Pixels;
            return new RatePoint(8.0 * file.Length / picture.Width / picture.Height, ImageMetrics.Psnr(picture, decoded));
        });
        return new RatePoint(points.Average(point => point.BitsPerPixel), points.Average(point => Math.Min(100, point.Quality)));
    }
}
