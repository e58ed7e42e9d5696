using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Lic.Exact;

/// <summary>
/// One channel's latest rows, and a linear filter that predicts its next sample. The filter learns as it goes, by normalised
/// least mean squares. With c the mean of the samples to the west and north, and x the neighbours less c:
/// <code>
/// prediction = c + w·x
/// w += Rate × (sample − prediction) × x / (x·x + Damping)
/// </code>
/// x also holds the same neighbourhood in up to two channels that are coded earlier, the <i>guides</i>, each less its own c.
/// </summary>
internal sealed class ChannelPredictor
{
    /// <summary>Columns on each side of a row, so that no neighbour needs a test for the edge.</summary>
    public const int Margin = 2;

    public const int Inputs = OwnInputs + (MaxGuides * GuideInputs);

    private const int OwnInputs = 12;
    private const int GuideInputs = 6;
    private const int MaxGuides = 2;

    // The inputs whose weights do not start at zero.
    private const int NorthWestInput = 1;
    private const int NorthEastInput = 2;
    private const int FirstGuideHereInput = OwnInputs;

    private const float Rate = 0.012f;
    private const float Damping = 40;

    // Errors are kept in quarters of a level.
    private const int ErrorUnit = 4;

    private readonly float[] weights = new float[Inputs];
    private readonly ChannelPredictor[] guides;
    private readonly int secondGuideErrorWeight;
    private int[] row;
    private int[] above;
    private int[] twoAbove;
    private int[] errors;
    private int[] errorsAbove;

    /// <param name="channel">Which channel of a pixel this is.</param>
    /// <param name="width">Samples in a row.</param>
    /// <param name="earlier">The channels that are coded before this one.</param>
    /// <param name="followsGreen">Whether it is red or blue, which start by copying most of green's detail.</param>
    private ChannelPredictor(int channel, int width, IEnumerable<ChannelPredictor> earlier, bool followsGreen)
    {
        Channel = channel;
        guides = [.. earlier.Take(MaxGuides)];
        int length = width + (2 * Margin);
        row = new int[length];
        above = new int[length];
        twoAbove = new int[length];
        errors = new int[length];
        errorsAbove = new int[length];
        weights[NorthWestInput] = -0.25f;
        weights[NorthEastInput] = 0.125f;
        weights[FirstGuideHereInput] = followsGreen ? 0.9f : 0;

        // Blue's second guide is red, whose error says more about it than green's does.
        secondGuideErrorWeight = followsGreen ? 3 : 1;
    }

    public int Channel { get; }

    /// <summary>A sample of the current row. Places count from the start of the margin.</summary>
    public int this[int at] => row[at];

    /// <summary>A predictor for each channel, in coding order: green first, which says most about the others.</summary>
    public static ChannelPredictor[] For(Samples samples)
    {
        ReadOnlySpan<int> colourOrder = [1, 0, 2, 3];
        var channels = new ChannelPredictor[samples.Count];
        bool hasColour = samples.Count >= 3;
        for (int i = 0; i < channels.Length; i++)
        {
            int channel = hasColour ? colourOrder[i] : i;
            bool followsGreen = hasColour && i is (1 or 2);
            channels[i] = new ChannelPredictor(channel, samples.Width, channels.Take(i), followsGreen);
        }

        return channels;
    }

    public void StartRow()
    {
        (row, above, twoAbove) = (twoAbove, row, above);
        (errors, errorsAbove) = (errorsAbove, errors);
        above.AsSpan(^Margin).Fill(above[^(Margin + 1)]);
        row.AsSpan(0, Margin).Fill(above[Margin]);
    }

    /// <summary>Whether the four neighbours that touch a place are equal.</summary>
    [MethodImpl(Hot.Inline)]
    public bool IsFlat(int at)
    {
        int west = row[at - 1];
        return west == above[at] && west == above[at - 1] && west == above[at + 1];
    }

    /// <summary>Records a sample that was known without the filter, which learns nothing from it.</summary>
    [MethodImpl(Hot.Inline)]
    public void Repeat(int at, int sample)
    {
        row[at] = sample;
        errors[at] = 0;
    }

    /// <summary>Does the same for a run of pixels.</summary>
    [MethodImpl(Hot.Loop)]
    public void Repeat(int at, ReadOnlySpan<ulong> pixels)
    {
        Span<int> samples = row.AsSpan(at, pixels.Length);
        int channel = Channel;
        for (int i = 0; i < samples.Length; i++)
        {
            samples[i] = Samples.Channel(pixels[i], channel);
        }

        errors.AsSpan(at, pixels.Length).Clear();
    }

    /// <summary>A weighted sum of the errors around a place: how far off the prediction there is likely to be.</summary>
    [MethodImpl(Hot.Inline)]
    public int ErrorEnergy(int at)
    {
        int nearest = errors[at - 1] + errorsAbove[at];
        int farther = errorsAbove[at - 1] + errors[at - 2] + errorsAbove[at + 2] + errorsAbove[at - 2];
        int energy = (3 * nearest) + (2 * errorsAbove[at + 1]) + farther;
        for (int i = 0; i < guides.Length; i++)
        {
            energy += guides[i].errors[at] * (i == 1 ? secondGuideErrorWeight : 1);
        }

        return energy;
    }

    /// <summary>Gives c + w·x, and leaves x in <paramref name="inputs"/>, which must come zeroed.</summary>
    [MethodImpl(Hot.Inline)]
    public float Predict(int at, Span<float> inputs, out float power)
    {
        float centre = Centre(at);
        Span<Vector128<float>> lanes = Lanes(inputs);
        var centres = Vector128.Create(centre);
        lanes[0] = Floats(row[at - 1], above[at - 1], above[at + 1], row[at - 2]) - centres;
        lanes[1] = Floats(twoAbove[at], above[at - 2], above[at + 2], twoAbove[at - 1]) - centres;
        lanes[2] = Vector128.Create(twoAbove[at + 1], twoAbove[at - 2], twoAbove[at + 2], centre) - centres;
        for (int i = 0; i < guides.Length; i++)
        {
            guides[i].Guide(at, inputs.Slice(OwnInputs + (i * GuideInputs), GuideInputs));
        }

        Span<Vector128<float>> filter = Lanes(weights);
        Vector128<float> products = default;
        Vector128<float> squares = default;
        for (int i = 0; i < lanes.Length; i++)
        {
            products += filter[i] * lanes[i];
            squares += lanes[i] * lanes[i];
        }

        power = Total(squares);
        return centre + Total(products);
    }

    /// <summary>Records a sample, and moves the filter towards it. The rest is as <see cref="Predict"/> left it.</summary>
    [MethodImpl(Hot.Inline)]
    public void Learn(int at, int sample, float prediction, Span<float> inputs, float power)
    {
        float miss = sample - prediction;
        row[at] = sample;
        errors[at] = (int)(ErrorUnit * Math.Abs(miss));

        var step = Vector128.Create(Rate * miss / (power + Damping));
        Span<Vector128<float>> lanes = Lanes(inputs);
        Span<Vector128<float>> filter = Lanes(weights);
        for (int i = 0; i < lanes.Length; i++)
        {
            filter[i] += step * lanes[i];
        }
    }

    [MethodImpl(Hot.Inline)]
    private static Span<Vector128<float>> Lanes(Span<float> values) => MemoryMarshal.Cast<float, Vector128<float>>(values);

    [MethodImpl(Hot.Inline)]
    private static Vector128<float> Floats(int a, int b, int c, int d) => Vector128.ConvertToSingle(Vector128.Create(a, b, c, d));

    /// <summary>The order of this sum is part of the format.</summary>
    [MethodImpl(Hot.Inline)]
    private static float Total(Vector128<float> lanes) => lanes[0] + lanes[1] + (lanes[2] + lanes[3]);

    [MethodImpl(Hot.Inline)]
    private float Centre(int at) => (row[at - 1] + above[at]) * 0.5f;

    /// <summary>What this channel tells a later one: its sample at the place itself, and five neighbours.</summary>
    [MethodImpl(Hot.Inline)]
    private void Guide(int at, Span<float> inputs)
    {
        float centre = Centre(at);
        inputs[0] = row[at] - centre;
        inputs[1] = row[at - 1] - centre;
        inputs[2] = above[at - 1] - centre;
        inputs[3] = above[at + 1] - centre;
        inputs[4] = row[at - 2] - centre;
        inputs[5] = twoAbove[at] - centre;
    }
}
