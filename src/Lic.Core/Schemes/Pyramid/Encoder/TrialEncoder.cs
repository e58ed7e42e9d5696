using Lic.Engine;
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
{
    // A trial for the eye is judged by both of these, so that it cannot win by one measure's blind spots.
    private const double StructureShare = 0.7, SquaredShare = 0.3;

    // Keeps the logarithm of no error finite.
    private const double LeastError = 1e-6;

    private Raster? original;

    private bool IsForEye => settings.Visual && scheme.Encoder.Visual is not null;

    /// <summary>A trial that uses up a source that is already analysed.</summary>
    public Trial Encode(Choices choices, PyramidSource source)
    {
        using PyramidSource owned = source;
        using var coded = new PyramidPicture(scheme, picture.Width, picture.Height, picture.Colours)
        {
            KeepDetails = settings.Inspect,
        };
        BitCounter? counter = settings.Inspect ? new() : null;
        SymbolCoder[] streams = coded.Encode(source, choices, counter, workers);
        CodeEnding(coded, streams[0], choices.Tuning);
        LicLatent[] latents = counter is null ? [] : [PyramidLatent.Of(coded) with { Bits = counter.Bits }];
        return new Trial(choices, new SchemeOutput(StreamSet.Join(streams), latents), LogErrorOf(coded));
    }

    public Trial Encode(Choices choices) => Encode(choices, scheme.Encoder.Analyse(picture, choices.Steps.Space, null, workers));

    /// <summary>Restores as a decoder will, and chooses and codes the mask and the touch-up.</summary>
    private void CodeEnding(PyramidPicture coded, SymbolCoder stream, Tuning tuning)
    {
        RowReader truth = PyramidSource.Reader(picture, coded.Space);
        float step = coded.Steps.Base;

        // A least-squares filter would only take back the texture that restoration adds for the eye.
        TouchUpFitter? fitter = scheme.Has(PyramidMode.TouchUp) && !IsForEye ? new(truth, picture.Colours, step) : null;
        Restoration.Run(coded, workers, Judge, fitter);
        fitter?.Fit(coded.TouchUp);
        coded.CodeEnding(stream, tuning.Tolerance);

        void Judge(int x, int y, Span<float> plain, Span<float> restored)
        {
            using var row = new Rented<float>(plain.Length);
            truth(x, y, row.Span);
            coded.Mask.Judge(new Rect(x, y, plain.Length / picture.Colours, 1), row.Span, plain, restored, step);
        }
    }

    /// <summary>
    /// A search scores the finished pixels, at the cost of restoring once more: the mask's sum knows neither the touch-up
    /// nor the eye.
    /// </summary>
    private double LogErrorOf(PyramidPicture coded)
    {
        bool maskSumWillDo = settings.Effort == 1 || !(IsForEye || scheme.Has(PyramidMode.TouchUp));
        if (maskSumWillDo)
        {
            return PortableMath.Log(coded.Mask.Error + 1);
        }

        original ??= CopyOriginal();
        Raster decoded = NewRaster();
        coded.Write(decoded, workers);
        double logSquared = PortableMath.Log(ImageMetrics.MeanSquaredError(original, decoded) + LeastError);
        if (!IsForEye)
        {
            return logSquared;
        }

        double structure = Metrics.Ssimulacra2Fit.Error(ImageMetrics.Ssimulacra2(original, decoded, workers));
        return (StructureShare * PortableMath.Log(structure + LeastError)) + (SquaredShare * logSquared);
    }

    private Raster NewRaster() => new(picture.Width, picture.Height, (LicChannels)picture.Colours, IsForEye ? 8 : 16);

    private Raster CopyOriginal()
    {
        Raster copy = NewRaster();
        float[] row = new float[picture.Width * picture.Colours];
        for (int y = 0; y < picture.Height; y++)
        {
            picture.Read(0, y, row);
            ((IColourRows)copy).Write(0, y, row);
        }

        return copy;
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
