using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Engine.Kernels;
using static Lic.Exact.Photo.PixelFeatures;

namespace Lic.Exact.Photo;

/// <summary>
/// One pixel while it is coded: its linear prediction, the size of the errors around it, and its <see cref="PixelFeatures"/>.
/// Features are in units of that size, so the network serves any contrast and any depth.
/// </summary>
internal sealed class PixelContext(PixelBand band, LeastSquares filter, int max, bool isGrey)
{
    // No scale is below this, in levels.
    private const float LeastScale = 0.15f;

    // A running mean of the errors' sizes takes this share from each pixel.
    private const float TrailShare = 1 / 16f;

    // An example weighs less by the squared errors around it, by this share of its own, and by this much in any case.
    private const float OwnErrorShare = 0.2f;
    private const float LeastVariance = 1;

    private readonly float[] staged = new float[Earlier];
    private Vector128<float> centre;
    private Vector128<float> prediction;
    private Vector128<float> scales;
    private Vector128<float> values;
    private Vector128<float> errors;
    private Vector128<float> around;

    public int X { get; private set; }

    /// <summary>Within the band.</summary>
    public int Row { get; private set; }

    /// <summary>How much each of the nearest neighbours' errors counts in the scale. They add up to 1.</summary>
    private static ReadOnlySpan<float> ScaleWeights =>
        [0.17f, 0.17f, 0.1f, 0.12f, 0.07f, 0.07f, 0.05f, 0.06f, 0.05f, 0.06f, 0.04f, 0.04f];

    /// <summary>It takes in the channels before this one.</summary>
    [MethodImpl(Hot.Inline)]
    public float Prediction(int channel) => Math.Clamp(prediction[channel], 0, max);

    [MethodImpl(Hot.Inline)]
    public float Scale(int channel) => scales[channel];

    /// <summary>Predicts the pixel, and writes the features that the trunk sees.</summary>
    /// <param name="x">Its column.</param>
    /// <param name="row">Its row in the band.</param>
    /// <param name="trail">The running mean of the errors' sizes around it.</param>
    /// <param name="example">Where its inputs to the filter go.</param>
    /// <param name="features">Its row of features.</param>
    [MethodImpl(Hot.Loop)]
    public void Start(int x, int row, Vector128<float> trail, Span<float> example, Span<short> features)
    {
        (X, Row, around) = (x, row, trail);
        int place = band.PlaceOf(x, row);
        ReadOnlySpan<int> offsets = band.Offsets;
        ReadOnlySpan<Vector128<float>> known = band.Values;
        centre = (known[place + offsets[0]] + known[place + offsets[1]]) * 0.5f;

        // Each vector's idle lane is overwritten by the next.
        for (int i = 0; i < offsets.Length; i++)
        {
            (known[place + offsets[i]] - centre).CopyTo(example[(Channels * i)..]);
        }

        example[Spare] = 1;
        prediction = centre + filter.Predict(example);
        values = default;
        errors = default;

        Vector128<float> sum = Vector128.Create(LeastScale);
        for (int i = 0; i < ScaleWeights.Length; i++)
        {
            sum += Vector128.Abs(band.Errors[place + offsets[i]]) * ScaleWeights[i];
        }

        scales = sum;
        DescribeNeighbours(place, features);
        DescribePixel(features);
    }

    /// <summary>Takes in a channel's value.</summary>
    [MethodImpl(Hot.Inline)]
    public void Learn(int channel, int value, Span<short> features)
    {
        float error = value - Prediction(channel);
        values = values.WithElement(channel, value);
        errors = errors.WithElement(channel, error);
        prediction += filter.Carries[channel] * error;

        short feature = (short)Squeeze(Vector128.Create(error / scales[channel])).ToScalar();
        features[Earlier + (2 * channel)] = feature;
        features[Earlier + (2 * channel) + 1] = Math.Abs(feature);
    }

    /// <summary>Records the pixel, completes its example, and gives the running mean with its errors in it.</summary>
    [MethodImpl(Hot.Loop)]
    public Vector128<float> Finish(Span<float> example)
    {
        band.Record(X, Row, values, errors);
        Vector128<float> target = values - centre;
        Vector128<float> variances = (scales * scales) + (errors * errors * OwnErrorShare);
        float root = 1 / MathF.Sqrt(LeastVariance + variances[0] + variances[1] + variances[2]);
        for (int channel = 0; channel < Channels; channel++)
        {
            example[LeastSquares.Inputs + channel] = target[channel];
        }

        foreach (ref Vector128<float> four in MemoryMarshal.Cast<float, Vector128<float>>(example))
        {
            four *= root;
        }

        return around + ((Vector128.Abs(errors) + Vector128.Create(LeastScale) - around) * TrailShare);
    }

    /// <summary>Half of x / (1 + |x| / 8), as a feature. It is nearly linear where most values lie, and never passes 4.</summary>
    [MethodImpl(Hot.Inline)]
    private static Vector128<float> Squeeze(Vector128<float> x) =>
        x * (4f * PackedMatrix.One) / (Vector128.Abs(x) + Vector128.Create(8f));

    [MethodImpl(Hot.Inline)]
    private void DescribeNeighbours(int place, Span<short> features)
    {
        ReadOnlySpan<int> offsets = band.Offsets;
        Vector128<float> inverse = Vector128<float>.One / scales;
        Vector128<float> firstCarry = filter.Carries[0], secondCarry = filter.Carries[1];
        Span<float> staging = staged;
        for (int i = 0; i < offsets.Length; i++)
        {
            // Each channel keeps only what the earlier ones do not explain, as its errors do.
            Vector128<float> difference = band.Values[place + offsets[i]] - prediction;
            difference -= firstCarry * difference[0];
            difference -= secondCarry * difference[1];
            (difference * inverse).CopyTo(staging[(Values + (Channels * i))..]);
            (band.Errors[place + offsets[i]] * inverse).CopyTo(staging[(Errors + (Channels * i))..]);
        }

        ReadOnlySpan<Vector128<float>> wide = MemoryMarshal.Cast<float, Vector128<float>>(staging);
        Span<Vector128<short>> narrow = MemoryMarshal.Cast<short, Vector128<short>>(features);
        int perGroup = Group / Vector128<short>.Count;
        for (int i = 0; i < 2 * perGroup; i++)
        {
            narrow[i] = Vector128.Narrow(Whole(Squeeze(wide[2 * i])), Whole(Squeeze(wide[(2 * i) + 1])));
        }

        for (int i = 0; i < perGroup; i++)
        {
            narrow[(2 * perGroup) + i] = Vector128.Abs(narrow[perGroup + i]);
        }

        // Adding this leaves the nearest integer in the low bits.
        [MethodImpl(Hot.Inline)]
        static Vector128<int> Whole(Vector128<float> x) => (x + Vector128.Create(Elementwise.RoundingBias)).AsInt32();
    }

    [MethodImpl(Hot.Inline)]
    private void DescribePixel(Span<short> features)
    {
        // Beyond this, a larger scale looks no different: rounding has ceased to matter.
        const float MaxScale = 32;
        for (int channel = 0; channel < Channels; channel++)
        {
            float scale = scales[channel];
            features[Values + Spare + channel] = (short)(2 * PackedMatrix.One * ((Prediction(channel) / max) - 0.5f));
            features[Errors + Spare + channel] = PortableMath.QuickLog2(scale < MaxScale ? scale : MaxScale);
            features[Sizes + Spare + channel] = PortableMath.QuickLog2((around[channel] + LeastScale) / scale);
        }

        features[Sizes + Spare + Channels] = (short)(isGrey ? PackedMatrix.One : 0);
    }
}
