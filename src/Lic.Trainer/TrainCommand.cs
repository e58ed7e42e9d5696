namespace Lic.Trainer;

/// <summary>What every family's command does: reads the shared options, fits the estimator and saves its model.</summary>
internal static class TrainCommand
{
    public static readonly Option<string> Out = new("--out") { Description = "The model file to write.", HelpName = "M.licm", Required = true };

    private static readonly Option<string> Images = new("--images") { Description = "A tree of training images.", HelpName = "DIR", Required = true };
    private static readonly Option<string> Validation = new("--validation") { Description = "A tree of images to measure on as training goes.", HelpName = "DIR" };
    private static readonly Option<string> From = new("--from") { Description = "A model to start from: default, fast or a .licm file.", HelpName = "NAME|FILE" };
    private static readonly Option<bool> Resume = new("--resume") { Description = "Go on from M.licm.checkpoint. Repeat the first run's options." };
    private static readonly Option<bool> Overwrite = new("--overwrite") { Description = "Start afresh, even if an unfinished run left a checkpoint." };
    private static readonly Option<string> Device = new("--device") { Description = "cpu, cuda or cuda:N. Default: cpu.", HelpName = "DEVICE" };
    private static readonly Option<Preset?> Sizes = Tool.Choice<Preset>("--preset", "The sizes and schedule. Default: cpu.");
    private static readonly Option<int?> Steps = Tool.Number("--steps", 0, int.MaxValue, "Steps to take. Default: the preset's.");
    private static readonly Option<double?> Minutes = Tool.Number("--minutes", 0.001, 1e7, "Minutes to train for. With --steps, whichever ends first.");
    private static readonly Option<int?> Seed = Tool.Number("--seed", int.MinValue, int.MaxValue, "Decides the first weights and every crop. Default: 0.");
    private static readonly Option<int?> Batch = Tool.Number("--batch", 1, 4096, "Crops in each step.");
    private static readonly Option<int?> Crop = Tool.Number("--crop", 16, 4096, "A crop's side.");
    private static readonly Option<double?> LearningRate = Tool.Number("--learning-rate", 1e-9, 1e9, "The schedule's peak.");
    private static readonly Option<int?> Interval = Tool.Number("--validate-every", 1, int.MaxValue, "Steps between validations.");

    public static Command Create<T>(Command command, Option[] own, Func<ParseResult, T> read, Func<TransformsCatalog, T, CodecEstimator> build)
        where T : CodecEstimatorOptions
    {
        Array.ForEach([Images, Out, Sizes, Steps, Minutes, Seed, From, Resume, Overwrite, Device, Validation, Interval, Batch, Crop, LearningRate, .. own], command.Options.Add);
        command.SetAction(parsed =>
        {
            T options = Fill(parsed, read(parsed));
            try
            {
                LicModel model = ProgressDisplay.Run(display =>
                {
                    var context = new MLContext(parsed.GetValue(Seed));
                    options.Progress = Show(display);
                    options.ValidationSet = parsed.GetValue(Validation) is { } folder ? new ImageFolder(folder, display.Log) : null;
                    return build(context.Transforms, options).Fit(new ImageFolder(parsed.GetRequiredValue(Images), display.Log)).Model;
                });
                return Save(model, parsed.GetRequiredValue(Out));
            }
            catch (OperationCanceledException) when (File.Exists(options.CheckpointPath))
            {
                Tool.Say($"Interrupted. To go on from {options.CheckpointPath}, run the same command with --resume.");
                return Tool.Interrupted;
            }
            catch (TrainingDivergedException error)
            {
                Tool.Say(error.Message);
                return Tool.Failed;
            }
        });
        return command;
    }

    public static int Save(LicModel model, string path)
    {
        model.Save(path);
        Console.WriteLine(Tool.Printable($"Wrote {path}: model {model.Hash}, {model.Description.GetValueOrDefault("training") ?? model.Description["recipe"]}."));
        return Tool.Done;
    }

    private static T Fill<T>(ParseResult parsed, T options)
        where T : CodecEstimatorOptions
    {
        string output = parsed.GetRequiredValue(Out), checkpoint = output + ".checkpoint";
        if (output.Length == 0 || Directory.Exists(output))
        {
            throw new UsageException($"--out must name a file, not '{output}'.");
        }

        if (parsed.GetValue(Resume) && parsed.GetValue(Overwrite))
        {
            throw new UsageException("--resume and --overwrite cannot be used together.");
        }

        // A finished run writes its model after its last checkpoint; a missing model has a time long ago.
        if (!parsed.GetValue(Resume) && !parsed.GetValue(Overwrite) && File.Exists(checkpoint) && File.GetLastWriteTimeUtc(checkpoint) > File.GetLastWriteTimeUtc(output))
        {
            throw new IOException($"An unfinished run left {checkpoint}. Add --resume to go on with it, or --overwrite to start afresh.");
        }

        try
        {
            options.Device = new TrainingOptions { Device = parsed.GetValue(Device) ?? "cpu" }.Device;
        }
        catch (ArgumentException)
        {
            throw new UsageException($"--device must be cpu, cuda or cuda:N, not '{parsed.GetValue(Device)}'.");
        }

        (options.Preset, options.Steps, options.Resume) = (parsed.GetValue(Sizes) ?? Preset.Cpu, parsed.GetValue(Steps), parsed.GetValue(Resume));
        (options.BatchSize, options.CropSize, options.LearningRate) = (parsed.GetValue(Batch), parsed.GetValue(Crop), parsed.GetValue(LearningRate));
        (options.CheckpointPath, options.ValidationInterval, options.CancellationToken) = (checkpoint, parsed.GetValue(Interval), Tool.Cancellation);
        options.TimeBudget = parsed.GetValue(Minutes) is { } minutes ? TimeSpan.FromMinutes(minutes) : null;
        options.StartFrom = parsed.GetValue(From) is { } name ? Tool.OpenModel(name) : null;
        return options;
    }

    private static DirectProgress<TrainingProgress> Show(ProgressDisplay display)
    {
        (int Part, TimeSpan Time) shown = (-1, default);
        return new(now =>
        {
            string status = $"step {now.Step} ({now.Stage}), loss {now.Loss:F4}, {Math.Floor(now.Remaining.TotalHours)}:{now.Remaining:mm\\:ss} left";
            display.Update(now.Fraction, status);
            if (now.Validation is { } result)
            {
                display.Log($"{status}; validation {result.BitsPerPixel:F4} bpp, {result.Psnr:F2} dB, objective {result.Objective:F4}");
            }
            else if (!display.HasBar && ((int)(20 * now.Fraction) > shown.Part || now.Elapsed - shown.Time >= TimeSpan.FromMinutes(1)))
            {
                shown = ((int)(20 * now.Fraction), now.Elapsed);
                display.Log(status);
            }
        });
    }
}
