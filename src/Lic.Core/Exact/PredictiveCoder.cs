using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>
/// Codes continuous-tone samples. Each channel is predicted by a linear filter, learned as it goes (normalised least mean
/// squares), of its neighbours and of the channels before it; the error is coded under the size of the errors nearby.
/// </summary>
internal sealed class PredictiveCoder : IRowCoder
{
    private const int Margin = 2;
    private const int Inputs = 24;
    private const int Contexts = 72;
    private const int MaxLength = 17;

    // For each context: whether zero (by 3 fractions), the sign (by 3), each length, and the bit after each length's leading one.
    private const int ContextSize = 6 + (2 * (MaxLength + 1));
    private const float Rate = 0.012f;

    private readonly SymbolCoder coder;
    private readonly int max;
    private readonly int[] order;
    private readonly float[] weights;
    private readonly AdaptiveBit[] models;
    private readonly AdaptiveBit[] repeats = new AdaptiveBit[8];

    // By row (this one, then those above), then by channel in coding order.
    private readonly int[][][] values;
    private readonly int[][][] errors;
    private int history;

    public PredictiveCoder(SymbolCoder coder, Samples samples)
    {
        (this.coder, max) = (coder, samples.Max);

        // Green first: it says most about the others.
        order = [.. Enumerable.Range(0, samples.Count).Select(channel => samples.Count >= 3 && channel < 2 ? 1 - channel : channel)];
        (values, errors) = (Rows(3), Rows(2));
        models = new AdaptiveBit[order.Length * Contexts * ContextSize];
        weights = new float[order.Length * Inputs];
        for (int channel = 0; channel < order.Length; channel++)
        {
            Span<float> filter = weights.AsSpan(channel * Inputs);
            (filter[0], filter[1], filter[2]) = (0, -0.25f, 0.125f);
            filter[12] = channel is 1 or 2 && order.Length >= 3 ? 0.9f : 0;
        }

        int[][][] Rows(int count) => [.. Enumerable.Range(0, count).Select(_ => order.Select(_ => new int[samples.Width + (2 * Margin)]).ToArray())];
    }

    [MethodImpl(Hot.Loop)]
    public void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before)
    {
        (values[0], values[1], values[2], errors[0], errors[1]) = (values[2], values[0], values[1], errors[1], errors[0]);
        for (int channel = 0; channel < order.Length; channel++)
        {
            int[] above = values[1][channel];
            above.AsSpan(^Margin).Fill(above[^(Margin + 1)]);
            values[0][channel].AsSpan(0, Margin).Fill(above[Margin]);
        }

        bool kept = true;
        for (int x = 0, at = Margin; x < pixels.Length; x++, at++)
        {
            // Where nothing has changed lately, in time or in space, one bit says that this pixel is no change either.
            bool still = kept && !before.IsEmpty, expected = still || IsFlat(at);
            ulong same = still ? before[x] : expected ? Pixel(at - 1) : 0;
            bool repeated = expected && !coder.Bit(pixels[x] != same, ref repeats[(still ? 4 : 0) + history]);
            history = expected ? ((history << 1) | (repeated ? 1 : 0)) & 3 : history;
            for (int channel = 0; channel < order.Length; channel++)
            {
                if (repeated)
                {
                    (values[0][channel][at], errors[0][channel][at]) = (Samples.Channel(same, order[channel]), 0);
                }
                else
                {
                    CodeSample(channel, at, Samples.Channel(pixels[x], order[channel]));
                }
            }

            pixels[x] = Pixel(at);
            kept = !before.IsEmpty && pixels[x] == before[x];
        }
    }

    [MethodImpl(Hot.Inline)]
    private static float Total(Vector128<float> lanes) => lanes[0] + lanes[1] + (lanes[2] + lanes[3]);

    [MethodImpl(Hot.Inline)]
    private bool IsFlat(int at)
    {
        for (int channel = 0; channel < order.Length; channel++)
        {
            int[] above = values[1][channel];
            int west = values[0][channel][at - 1];
            if (west != above[at] || west != above[at - 1] || west != above[at + 1])
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Hot.Inline)]
    private ulong Pixel(int at)
    {
        ulong pixel = 0;
        for (int channel = 0; channel < order.Length; channel++)
        {
            pixel |= (ulong)(uint)values[0][channel][at] << (16 * order[channel]);
        }

        return pixel;
    }

    [MethodImpl(Hot.Loop)]
    private void CodeSample(int channel, int at, int sample)
    {
        int[] row = values[0][channel], above = values[1][channel], top = values[2][channel];
        float centre = (row[at - 1] + above[at]) * 0.5f;
        Span<float> inputs =
        [
            row[at - 1], above[at - 1], above[at + 1], row[at - 2], top[at], above[at - 2],
            above[at + 2], top[at - 1], top[at + 1], top[at - 2], top[at + 2], centre,
            0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
        ];
        Span<Vector128<float>> lanes = MemoryMarshal.Cast<float, Vector128<float>>(inputs);
        for (int i = 0; i < 3; i++)
        {
            lanes[i] -= Vector128.Create(centre);
        }

        int[] rowErrors = errors[0][channel], aboveErrors = errors[1][channel];
        int energy = (3 * (rowErrors[at - 1] + aboveErrors[at])) + (2 * aboveErrors[at + 1]) + aboveErrors[at - 1] + rowErrors[at - 2]
            + aboveErrors[at + 2] + aboveErrors[at - 2];
        for (int other = 0, first = 12; other < Math.Min(channel, 2); other++, first += 6)
        {
            int[] otherRow = values[0][other], otherAbove = values[1][other];
            float otherCentre = (otherRow[at - 1] + otherAbove[at]) * 0.5f;
            (inputs[first], inputs[first + 1], inputs[first + 2]) = (otherRow[at] - otherCentre, otherRow[at - 1] - otherCentre, otherAbove[at - 1] - otherCentre);
            (inputs[first + 3], inputs[first + 4], inputs[first + 5]) = (otherAbove[at + 1] - otherCentre, otherRow[at - 2] - otherCentre, values[2][other][at] - otherCentre);
            energy += errors[0][other][at] * (channel - other == 1 && other > 0 ? 3 : 1);
        }

        Span<Vector128<float>> filter = MemoryMarshal.Cast<float, Vector128<float>>(weights.AsSpan(channel * Inputs, Inputs));
        Vector128<float> sum = default, power = default;
        for (int i = 0; i < filter.Length; i++)
        {
            (sum, power) = (sum + (filter[i] * lanes[i]), power + (lanes[i] * lanes[i]));
        }

        float exact = centre + Total(sum);
        exact = exact > 0 ? exact < max ? exact : max : 0;
        int guess = (int)(exact + 0.5f), sign = exact < guess ? -1 : 1;

        // Three contexts to an octave of energy, read off the bits of its cube.
        float cube = (energy + 8f) * (energy + 8f) * (energy + 8f);
        int context = Math.Min(Contexts - 1, (BitConverter.SingleToInt32Bits(cube) >> 23) - 127 - 9);
        int error = CodeError((sample - guess) * sign, (int)(Math.Abs(exact - guess) * 5.99f), models.AsSpan(((channel * Contexts) + context) * ContextSize, ContextSize));
        row[at] = Math.Clamp(guess + (error * sign), 0, max);

        float miss = row[at] - exact;
        rowErrors[at] = (int)(4 * Math.Abs(miss));
        var step = Vector128.Create(Rate * miss / (Total(power) + 40));
        for (int i = 0; i < filter.Length; i++)
        {
            filter[i] += step * lanes[i];
        }
    }

    /// <summary>An error whose sign is positive towards the unrounded prediction, which lies <paramref name="fraction"/> sixths away.</summary>
    [MethodImpl(Hot.Inline)]
    private int CodeError(int error, int fraction, Span<AdaptiveBit> model)
    {
        fraction = Math.Min(fraction, 2);
        if (!coder.Bit(error != 0, ref model[fraction]))
        {
            return 0;
        }

        bool negative = coder.Bit(error < 0, ref model[3 + fraction]);
        int size = Math.Abs(error), length = 1;
        while (length < MaxLength && coder.Bit(size >> length != 0, ref model[6 + length]))
        {
            length++;
        }

        if (length > 1)
        {
            int lead = coder.Bit(((size >> (length - 2)) & 1) == 1, ref model[7 + MaxLength + length]) ? 3 : 2;
            size = (lead << (length - 2)) | coder.Bits(size, length - 2);
        }

        size = length == 1 ? 1 : size;
        return negative ? -size : size;
    }
}
