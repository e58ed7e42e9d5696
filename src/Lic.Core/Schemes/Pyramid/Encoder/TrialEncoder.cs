using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>One encode of a picture.</summary>
/// <param name="Choices">How it was made.</param>
/// <param name="Output">What came of it.</param>
/// <param name="LogError">The logarithm of the error that the tune cares for, in units that hold for one picture.</param>
internal sealed record Trial(Choices Choices, SchemeOutput Output, double LogError)
{
    public double LogSize => PortableMath.Log(Output.Payload.Length + 1);
}

/// <summary>Encodes one picture under any <see cref="Choices"/>.</summary>
internal sealed class TrialEncoder(PyramidScheme scheme, IColourRows picture, SchemeSettings settings, Workers workers)
    : IDisposable
{
    // A trial for the eye is judged by both of these, so that it cannot win by one measure's blind spots.
    private const double StructureShare = 0.7, SquaredShare = 0.3;

    // Restoration's changes are kept in these parts of the base step.
    private const float ChangeUnit = 64;

    private readonly Rect bounds = new(0, 0, picture.Width, picture.Height);
    private PlaneBuffer<sbyte>[] changes = [];

    public bool IsForEye => settings.Visual && scheme.Encoder.Visual is not null;

    /// <summary>
    /// Whether <see cref="Choices.Anticipation"/> has an effect. Release 1.0's models encode as they always did.
    /// </summary>
    public bool CanAnticipate => settings.Effort > 1 && scheme.Has(PyramidMode.TouchUp);

    /// <summary>The first trial, which uses up a source that is already analysed.</summary>
    public Trial Encode(Choices choices, PyramidSource source)
    {
        using PyramidSource owned = source;
        using var coded = new PyramidPicture(scheme, bounds.Width, bounds.Height, picture.Colours)
        {
            KeepDetails = settings.Inspect,
        };
        BitCounter? counter = settings.Inspect ? new() : null;
        SymbolCoder[] streams = coded.Encode(source, choices, counter, workers);
        double logError = Restore(coded, streams[0], choices.Tuning);
        LicLatent[] latents = counter is null ? [] : [PyramidLatent.Of(coded) with { Bits = counter.Bits }];
        return new Trial(choices, new SchemeOutput(StreamSet.Join(streams), latents), logError);
    }

    public Trial Encode(Choices choices)
    {
        RowReader read = PyramidSource.Reader(picture, scheme.Spaces[choices.Steps.Space]);
        float share = choices.Anticipation * choices.Steps.Base / ChangeUnit;
        return Encode(choices, new PyramidSource(share == 0 ? read : ReadLessChanges, picture, null, workers));

        void ReadLessChanges(int x, int y, Span<float> planar)
        {
            read(x, y, planar);
            using var change = new Rented<float>(planar.Length / changes.Length);
            for (int colour = 0; colour < changes.Length; colour++)
            {
                Span<float> row = planar.Slice(colour * change.Span.Length, change.Span.Length);
                Elementwise.ToFloats<sbyte>(changes[colour].Span[bounds.IndexOf(x, y)..], change.Span);
                Elementwise.Map(new AddScaled(-share), row, change.Span, row);
            }
        }
    }

    public void Dispose() => Array.ForEach(changes, plane => plane.Dispose());

    /// <summary>Restores as a decoder will, chooses and codes the mask and the touch-up, and gives the trial's error.</summary>
    private double Restore(PyramidPicture coded, SymbolCoder stream, Tuning tuning)
    {
        RowReader truth = PyramidSource.Reader(picture, coded.Space);
        float step = coded.Steps.Base;

        // A least-squares filter would only take back the texture that restoration adds for the eye.
        TouchUpFitter? fitter = scheme.Has(PyramidMode.TouchUp) && !IsForEye ? new(truth, picture.Colours, step) : null;
        Raster? decoded = IsForEye && settings.Effort > 1 ? NewRaster() : null;
        bool keepsChanges = CanAnticipate && changes.Length == 0;
        changes = keepsChanges ? PlaneBuffer<sbyte>.Many(picture.Colours, bounds.Area) : changes;
        Restoration.Run(coded, workers, Judge, fitter);

        double touchedUp = fitter?.Fit(coded.TouchUp) ?? 0;
        coded.CodeEnding(stream, tuning.Tolerance);
        double squaredError = Math.Max(0, coded.Mask.Error - (touchedUp * RestorationMask.ErrorUnit));
        return decoded is null ? PortableMath.Log(squaredError + 1) : VisualError(decoded);

        void Judge(int x, int y, Span<float> plain, Span<float> restored)
        {
            using var original = new Rented<float>(plain.Length);
            truth(x, y, original.Span);
            coded.Mask.Judge(new Rect(x, y, plain.Length / picture.Colours, 1), original.Span, plain, restored, step);
            for (int i = 0, width = plain.Length / picture.Colours; keepsChanges && i < plain.Length; i++)
            {
                float change = Math.Clamp((restored[i] - plain[i]) * ChangeUnit / step, -sbyte.MaxValue, sbyte.MaxValue);
                changes[i / width].Span[bounds.IndexOf(x + (i % width), y)] = (sbyte)Elementwise.ToShort(change);
            }

            if (decoded is not null)
            {
                coded.Space.Write(decoded, x, y, restored);
            }
        }
    }

    private Raster NewRaster() => new(picture.Width, picture.Height, (LicChannels)picture.Colours);

    private double VisualError(Raster decoded)
    {
        Raster original = NewRaster();
        float[] row = new float[picture.Width * picture.Colours];
        for (int y = 0; y < picture.Height; y++)
        {
            picture.Read(0, y, row);
            ((IColourRows)original).Write(0, y, row);
        }

        const double Least = 1e-6;
        double structure = Metrics.Ssimulacra2Fit.Error(ImageMetrics.Ssimulacra2(original, decoded, workers));
        double squared = ImageMetrics.MeanSquaredError(original, decoded);
        return (StructureShare * PortableMath.Log(structure + Least)) + (SquaredShare * PortableMath.Log(squared + Least));
    }

    /// <summary>Sums what the probabilities say that the coefficients cost.</summary>
    private sealed class BitCounter : IWavefrontObserver
    {
        // Whole thousandths, so that the total does not depend on the order of the tiles.
        private long millibits;

        public double Bits => millibits / 1000.0;

        public void Predicted(TileCoder tile)
        {
        }

        public void Coded(TileCoder tile)
        {
            Wavefront front = tile.Front;
            double Sum(ColourRun run, int colour) => Enumerable.Range(0, front.Count(colour)).Sum(i => (double)run.Bits(i));
            Interlocked.Add(ref millibits, (long)(1000 * front.Colours.Select(Sum).Sum()));
        }
    }
}
