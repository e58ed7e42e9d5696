using System.Runtime.CompilerServices;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>
/// Codes continuous-tone samples. Each is predicted by its channel's <see cref="ChannelPredictor"/>, and the error is coded
/// under the size of the errors nearby. Where nothing has changed lately, one bit stands for a whole pixel.
/// </summary>
internal sealed class PredictiveCoder : IRowCoder
{
    private const int Contexts = 72;

    // An error has at most this many bits.
    private const int MaxLength = 17;

    // How far the unrounded prediction lies from the rounded one, in sixths of a level: 0, 1 or 2.
    private const int Fractions = 3;
    private const float JustUnderSix = 5.99f;

    // A context's adaptive bits: by fraction, whether the error is zero, and its sign; then by length, whether the error is
    // longer, and the bit after its leading one.
    private const int ZeroBits = 0;
    private const int SignBits = ZeroBits + Fractions;
    private const int LengthBits = SignBits + Fractions;
    private const int SecondBits = LengthBits + MaxLength + 1;
    private const int ContextSize = SecondBits + MaxLength + 1;

    // The outcomes of the last two expected pixels.
    private const int Histories = 4;

    private readonly SymbolCoder coder;
    private readonly int max;

    // In coding order.
    private readonly ChannelPredictor[] channels;
    private readonly AdaptiveBit[] errorModels;

    // By whether the expected pixel comes from the frame before, and then by history.
    private readonly AdaptiveBit[] repeatModels = new AdaptiveBit[2 * Histories];
    private int history;

    public PredictiveCoder(SymbolCoder coder, Samples samples)
    {
        this.coder = coder;
        max = samples.Max;
        errorModels = new AdaptiveBit[samples.Count * Contexts * ContextSize];
        channels = ChannelPredictor.For(samples);
    }

    [MethodImpl(Hot.Loop)]
    public void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before)
    {
        foreach (ChannelPredictor channel in channels)
        {
            channel.StartRow();
        }

        // Whether the last pixel was as in the frame before.
        bool isStill = !before.IsEmpty;
        for (int x = 0; x < pixels.Length; x++)
        {
            int at = x + ChannelPredictor.Margin;
            bool isRepeat = false;
            if (isStill || IsFlat(at))
            {
                ulong expected = isStill ? before[x] : Pixel(at - 1);
                isRepeat = CodeRepeat(at, pixels[x], expected, isStill);
            }

            for (int i = 0; !isRepeat && i < channels.Length; i++)
            {
                CodeSample(i, at, pixels[x]);
            }

            pixels[x] = Pixel(at);
            isStill = !before.IsEmpty && pixels[x] == before[x];
        }
    }

    /// <summary>Three contexts to an octave of energy: floor(3 log2((energy + 8) / 8)), read off its cube's exponent.</summary>
    [MethodImpl(Hot.Inline)]
    public static int ContextOf(int energy)
    {
        const int MantissaBits = 23;
        const int ExponentBias = 127;
        const int LeastExponent = 9;
        float raised = energy + 8f;
        int exponent = (BitConverter.SingleToInt32Bits(raised * raised * raised) >> MantissaBits) - ExponentBias;
        return Math.Min(exponent - LeastExponent, Contexts - 1);
    }

    [MethodImpl(Hot.Inline)]
    private bool IsFlat(int at)
    {
        foreach (ChannelPredictor channel in channels)
        {
            if (!channel.IsFlat(at))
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
        foreach (ChannelPredictor channel in channels)
        {
            pixel |= Samples.InChannel(channel[at], channel.Channel);
        }

        return pixel;
    }

    /// <summary>Codes whether a pixel is the expected one, and records it if so.</summary>
    [MethodImpl(Hot.Inline)]
    private bool CodeRepeat(int at, ulong pixel, ulong expected, bool isStill)
    {
        bool isRepeat = !coder.Bit(pixel != expected, ref repeatModels[(isStill ? Histories : 0) + history]);
        history = ((history << 1) | (isRepeat ? 1 : 0)) & (Histories - 1);
        if (isRepeat)
        {
            foreach (ChannelPredictor channel in channels)
            {
                channel.Repeat(at, Samples.Channel(expected, channel.Channel));
            }
        }

        return isRepeat;
    }

    [MethodImpl(Hot.Loop)]
    private void CodeSample(int order, int at, ulong pixel)
    {
        ChannelPredictor channel = channels[order];
        Span<float> inputs = stackalloc float[ChannelPredictor.Inputs];
        float prediction = WithinRange(channel.Predict(at, inputs, out float power), max);
        int guess = (int)(prediction + 0.5f);
        int fraction = Math.Min((int)(Math.Abs(prediction - guess) * JustUnderSix), Fractions - 1);

        // Errors count as positive towards the unrounded prediction, which is the likelier side.
        int direction = prediction < guess ? -1 : 1;
        int error = (Samples.Channel(pixel, channel.Channel) - guess) * direction;
        int context = (order * Contexts) + ContextOf(channel.ErrorEnergy(at));
        error = CodeError(error, fraction, errorModels.AsSpan(context * ContextSize, ContextSize));

        int sample = Math.Clamp(guess + (error * direction), 0, max);
        channel.Learn(at, sample, prediction, inputs, power);
    }

    /// <summary>Unlike <see cref="Math.Clamp(float, float, float)"/>, this turns NaN into 0.</summary>
    [MethodImpl(Hot.Inline)]
    public static float WithinRange(float prediction, int max)
    {
        if (prediction >= max)
        {
            return max;
        }

        return prediction > 0 ? prediction : 0;
    }

    /// <summary>Whether it is zero, its sign, its bit length in unary, and then its bits below the leading one.</summary>
    [MethodImpl(Hot.Inline)]
    private int CodeError(int error, int fraction, Span<AdaptiveBit> model)
    {
        if (!coder.Bit(error != 0, ref model[ZeroBits + fraction]))
        {
            return 0;
        }

        bool isNegative = coder.Bit(error < 0, ref model[SignBits + fraction]);
        int size = Math.Abs(error);
        int length = 1;
        while (length < MaxLength && coder.Bit(size >> length != 0, ref model[LengthBits + length]))
        {
            length++;
        }

        int coded = 1;
        if (length > 1)
        {
            int rawBits = length - 2;
            bool second = coder.Bit(((size >> rawBits) & 1) == 1, ref model[SecondBits + length]);
            int leadingTwo = second ? 0b11 : 0b10;
            coded = (leadingTwo << rawBits) | coder.Bits(size, rawBits);
        }

        return isNegative ? -coded : coded;
    }
}
