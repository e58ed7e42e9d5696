namespace Lic.Trainer;

/// <summary>What every family's command does: reads the shared options, fits the estimator and saves its model.</summary>
internal static class TrainCommand
{
    public static readonly Option<string> Out = Text("--out", "M.licm", "The model file to write.", required: true);
    public static readonly Option<string> Images = Text("--images", "DIR", "A tree of training images.", required: true);

    public static readonly Option<bool> BFloat16 = new("--bfloat16")
    {
        Description = "Multiply in bfloat16: faster on a processor that has it, and far slower on one that has not.",
    };

    private static readonly Option<string> Validation =
        Text("--validation", "DIR", "A tree of images to measure on as training goes. Default: one in 24 is held out.");

    private static readonly Option<string> From = Text("--from", "NAME|FILE", "A model to start from: a name or a .licm file.");
    private static readonly Option<string> Device = Text("--device", "DEVICE", "cpu, cuda or cuda:N. Default: cpu.");

    private static readonly Option<bool> Resume = new("--resume")
    {
        Description = "Go on from M.licm.checkpoint. Repeat the first run's options.",
    };

    private static readonly Option<bool> Overwrite = new("--overwrite")
    {
        Description = "Start afresh, even if an unfinished run left a checkpoint.",
    };

    private static readonly Option<double?> Minutes =
        Tool.Number("--minutes", 0.001, 1e7, "Minutes to train for. With --steps, whichever ends first.");

    private static readonly Option<int?> Seed =
        Tool.Number("--seed", int.MinValue, int.MaxValue, "Decides the first weights and every crop. Default: 0.");

    private static readonly Option<Preset?> Sizes = Tool.Choice<Preset>("--preset", "The sizes and schedule. Default: cpu.");
    private static readonly Option<int?> Steps = Tool.Number("--steps", 0, int.MaxValue, "Steps to take. Default: the preset's.");
    private static readonly Option<int?> Batch = Tool.Number("--batch", 1, 4096, "Crops in each step.");
    private static readonly Option<int?> Crop = Tool.Number("--crop", 16, 4096, "A crop's side.");
    private static readonly Option<double?> LearningRate = Tool.Number("--learning-rate", 1e-9, 1e9, "The schedule's peak.");
    private static readonly Option<int?> Interval =
        Tool.Number("--validate-every", 1, int.MaxValue, "Steps between validations.");

    private static Option[] Shared =>
    [
        Images, Out, Sizes, Steps, Minutes, Seed, From, Resume, Overwrite, Device, BFloat16, Validation, Interval, Batch, Crop,
        LearningRate,
    ];

    public static Option<string> Text(string name, string helpName, string description, bool required = false) =>
        new(name) { Description = description, HelpName = helpName, Required = required };

    public static Command Create<T>(
        Command command, Option[] own, Func<ParseResult, T> read, Func<TransformsCatalog, T, CodecEstimator> build)
        where T : CodecEstimatorOptions
    {
        Array.ForEach([.. Shared, .. own], command.Options.Add);
        command.SetAction(parsed =>
        {
            T options = read(parsed);
            Fill(parsed, options);
            return Train(parsed, options, catalog => build(catalog, options));
        });
        return command;
    }

    public static int Save(LicModel model, string path)
    {
        model.Save(path);
        string made = model.Description.GetValueOrDefault("training") ?? model.Description["recipe"];
        Console.WriteLine(Tool.Printable($"Wrote {path}: model {model.Hash}, {made}."));
        return Tool.Done;
    }

    private static int Train(ParseResult parsed, CodecEstimatorOptions options, Func<TransformsCatalog, CodecEstimator> build)
    {
        try
        {
            LicModel model = ProgressDisplay.Run(display =>
            {
                var context = new MLContext(parsed.GetValue(Seed));
                options.Progress = Show(display);
                options.ValidationSet = parsed.GetValue(Validation) is { } folder ? new ImageFolder(folder, display.Log) : null;
                return build(context.Transforms).Fit(new ImageFolder(parsed.GetRequiredValue(Images), display.Log)).Model;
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
    }

    private static void Fill(ParseResult parsed, CodecEstimatorOptions options)
    {
        options.CheckpointPath = CheckpointFor(parsed);
        options.Device = DeviceFrom(parsed);
        options.Preset = parsed.GetValue(Sizes) ?? Preset.Cpu;
        options.Steps = parsed.GetValue(Steps);
        options.Resume = parsed.GetValue(Resume);
        options.BatchSize = parsed.GetValue(Batch);
        options.CropSize = parsed.GetValue(Crop);
        options.LearningRate = parsed.GetValue(LearningRate);
        options.BFloat16 = parsed.GetValue(BFloat16);
        options.ValidationInterval = parsed.GetValue(Interval);
        options.CancellationToken = Tool.Cancellation;
        options.TimeBudget = parsed.GetValue(Minutes) is { } minutes ? TimeSpan.FromMinutes(minutes) : null;
        options.StartFrom = parsed.GetValue(From) is { } name ? Tool.OpenModel(name) : null;
    }

    private static string CheckpointFor(ParseResult parsed)
    {
        string output = parsed.GetRequiredValue(Out);
        if (output.Length == 0 || Directory.Exists(output))
        {
            throw new UsageException($"--out must name a file, not '{output}'.");
        }

        if (parsed.GetValue(Resume) && parsed.GetValue(Overwrite))
        {
            throw new UsageException("--resume and --overwrite cannot be used together.");
        }

        // A finished run writes its model after its last checkpoint; a missing model has a time long ago.
        string checkpoint = output + ".checkpoint";
        bool unfinished = File.Exists(checkpoint) && File.GetLastWriteTimeUtc(checkpoint) > File.GetLastWriteTimeUtc(output);
        if (unfinished && !parsed.GetValue(Resume) && !parsed.GetValue(Overwrite))
        {
            throw new IOException(
                $"An unfinished run left {checkpoint}. Add --resume to go on with it, or --overwrite to start afresh.");
        }

        return checkpoint;
    }

    private static string DeviceFrom(ParseResult parsed)
    {
        try
        {
            return new TrainingOptions { Device = parsed.GetValue(Device) ?? "cpu" }.Device;
        }
        catch (ArgumentException)
        {
            throw new UsageException($"--device must be cpu, cuda or cuda:N, not '{parsed.GetValue(Device)}'.");
        }
    }

    /// <summary>Every validation and notice, and without a bar a line for each twentieth of the run and each minute.</summary>
    public static DirectProgress<TrainingProgress> Show(ProgressDisplay display)
    {
        int shownPart = -1;
        TimeSpan shownAt = default;
        return new(now =>
        {
            string left = $"{Math.Floor(now.Remaining.TotalHours)}:{now.Remaining:mm\\:ss}";
            string status = $"step {now.Step} ({now.Stage}), loss {now.Loss:F4}, {left} left";
            int part = (int)(20 * now.Fraction);
            display.Update(now.Fraction, status);
            if (now.Notice is { } notice)
            {
                display.Log(notice);
            }

            if (now.Validation is { } result)
            {
                string figures = $"{result.BitsPerPixel:F4} bpp, {result.Psnr:F2} dB, objective {result.Objective:F4}";
                display.Log($"{status}; validation {figures}");
            }
            else if (!display.HasBar && (part > shownPart || now.Elapsed - shownAt >= TimeSpan.FromMinutes(1)))
            {
                shownPart = part;
                shownAt = now.Elapsed;
                display.Log(status);
            }
        });
    }
}
