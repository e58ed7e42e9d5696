using static System.FormattableString;

namespace Lic.MLNet;

/// <summary>
/// Trains a codec on a column of images, of any sizes and more than fit in memory. Null images are passed over. Training needs
/// a libtorch package; the fitted transformer does not.
/// </summary>
public abstract class CodecEstimator : IEstimator<LicEncodingTransformer>
{
    private readonly PipelineHost host;
    private readonly EncodedColumns columns;
    private readonly CodecRecipe recipe;
    private readonly TrainingOptions training;
    private readonly LicEncodeOptions encoding;
    private readonly IDataView? validation;
    private readonly IProgress<TrainingProgress>? progress;
    private readonly CancellationToken cancellation;

    private protected CodecEstimator(TransformsCatalog catalog, CodecEstimatorOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        host = new PipelineHost(catalog, GetType().Name);
        columns = EncodedColumns.Of(options);
        recipe = options.ToRecipe() with { Preset = options.Preset };
        validation = options.ValidationSet;
        progress = options.Progress;
        cancellation = options.CancellationToken;
        encoding = new LicEncodeOptions { Quality = options.Quality };
        training = new TrainingOptions
        {
            Steps = options.Steps,
            TimeBudget = options.TimeBudget,
            Seed = options.Seed ?? host.Seed ?? 0,
            Device = options.Device,
            BatchSize = options.BatchSize,
            CropSize = options.CropSize,
            LearningRate = options.LearningRate,
            BFloat16 = options.BFloat16,
            StartFrom = options.StartFrom,
            CheckpointPath = options.CheckpointPath,
            Resume = options.Resume,
            ValidationInterval = options.ValidationInterval,
        };
    }

    /// <summary>Trains the model.</summary>
    /// <param name="input">The training data, which is read once.</param>
    /// <exception cref="ArgumentException">A column is missing or of the wrong type, or there is no image.</exception>
    /// <exception cref="NotSupportedException">libtorch or its CUDA back end is missing.</exception>
    /// <exception cref="OperationCanceledException">Training was cancelled, after its checkpoint was written.</exception>
    /// <exception cref="TrainingDivergedException">The loss stopped being finite before anything was learned.</exception>
    public LicEncodingTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        SchemaShape shape = PipelineHost.ShapeOf(input.Schema);
        GetOutputSchema(shape);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        host.Log($"Training {recipe.Family}, preset {recipe.Preset}.");
        IEnumerable<Raster>? held = validation is null ? null : Images(validation, stop);
        LicModel model = CodecTrainer.Train(recipe, Images(input, stop), training, held, new Reporter(this, stop), stop.Token);
        host.Log($"Trained {model.Description["recipe"]}.");
        columns.WarnOfHiding(shape, host);
        return new LicEncodingTransformer(host, columns.Beside(shape), encoding with { Model = model });
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        // Only whether a latent's size is known matters here.
        int side = Math.Sign(host.RequireImages(inputSchema, columns.Input).Height);
        if (validation is not null)
        {
            host.RequireImages(PipelineHost.ShapeOf(validation.Schema), columns.Input, "validation");
        }

        string[] names = recipe is OctaveRecipe { Alpha: > 0 and < 1 } ? ["High", "Low"] : [LicLatent.Only];
        IEnumerable<LicLatent> latents = names.Select(name => new LicLatent(name, side, side, side));
        return PipelineHost.Extend(inputSchema, columns.Beside(inputSchema).Describe(latents));
    }

    private IEnumerable<Raster> Images(IDataView data, CancellationTokenSource stop)
    {
        using DataViewRowCursor cursor = data.GetRowCursor([data.Schema[columns.Input]]);
        Func<Raster?> read = MLImages.Reader(cursor, columns.Input);
        while (cursor.MoveNext())
        {
            Poll(stop);
            if (read() is { } image)
            {
                yield return image;
            }
        }
    }

    private void Poll(CancellationTokenSource stop)
    {
        if (host.IsCancelled)
        {
            stop.Cancel();
        }
    }

    /// <summary>Tells the caller of every step, and the log of every twentieth of the run and every validation.</summary>
    private sealed class Reporter(CodecEstimator estimator, CancellationTokenSource stop) : IProgress<TrainingProgress>
    {
        private int logged = -1;

        public void Report(TrainingProgress value)
        {
            if ((int)(20 * value.Fraction) > logged || value.Validation is not null)
            {
                logged = (int)(20 * value.Fraction);
                string line = Invariant($"Step {value.Step} ({100 * value.Fraction:F0}%, {value.Stage}): loss {value.Loss:F4}");
                if (value.Validation is { } result)
                {
                    line += Invariant($"; validation {result.BitsPerPixel:F4} bpp, {result.Psnr:F2} dB");
                }

                estimator.host.Log(line);
            }

            if (value.Notice is { } notice)
            {
                estimator.host.Warn(notice);
            }

            estimator.progress?.Report(value);
            estimator.Poll(stop);
        }
    }
}
