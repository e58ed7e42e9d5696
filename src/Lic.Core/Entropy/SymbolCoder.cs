using System.Runtime.CompilerServices;
using static Lic.Entropy.RangeEncoder;

namespace Lic.Entropy;

/// <summary>
/// Either end of a range coder, so that one traversal serves encoder and decoder. Each method takes the value that an
/// encoder writes, which a decoder ignores, and returns the value that was coded.
/// </summary>
internal sealed class SymbolCoder
{
    private readonly RangeEncoder? encoder;
    private readonly RangeDecoder? decoder;

    public SymbolCoder() => encoder = new RangeEncoder();

    public SymbolCoder(ReadOnlyMemory<byte> stream) => decoder = new RangeDecoder(stream);

    public bool IsEncoder => encoder is not null;

    /// <summary>An encoder's bytes so far.</summary>
    public int Written => encoder?.Written ?? 0;

    public byte[] Finish() => encoder!.Finish();

    [MethodImpl(Hot.Inline)]
    public bool Bit(bool bit, int probabilityOfFalse)
    {
        if (decoder is not null)
        {
            return decoder.DecodeBit(probabilityOfFalse);
        }

        encoder!.EncodeBit(bit, probabilityOfFalse);
        return bit;
    }

    [MethodImpl(Hot.Inline)]
    public bool Bit(bool bit, ref AdaptiveBit model)
    {
        bit = Bit(bit, model.ProbabilityOfFalse);
        model.Update(bit);
        return bit;
    }

    /// <summary>The low <paramref name="count"/> bits, at one bit each.</summary>
    [MethodImpl(Hot.Inline)]
    public int Bits(int value, int count)
    {
        encoder?.EncodeBits((uint)value, count);
        return decoder is null ? value & (int)((1L << count) - 1) : (int)decoder.DecodeBits(count);
    }

    [MethodImpl(Hot.Inline)]
    public int Symbol(int value, SymbolTable table)
    {
        if (decoder is not null)
        {
            return table.Decode(decoder);
        }

        table.Encode(encoder!, value);
        return value;
    }

    /// <summary>A value of magnitude below 2^30: its bit length in adaptive unary, then its lower bits and its sign.</summary>
    public int Signed(int value, Span<AdaptiveBit> lengths)
    {
        int magnitude = Math.Abs(value), length = 0;
        while (length < 30 && Bit(magnitude >> length != 0, ref lengths[Math.Min(length, lengths.Length - 1)]))
        {
            length++;
        }

        if (length == 0)
        {
            return 0;
        }

        magnitude = (1 << (length - 1)) | Bits(magnitude, length - 1);
        return Bit(value < 0, Certain / 2) ? -magnitude : magnitude;
    }
}

/// <summary>
/// A bit's probability, learned from the bits so far: quickly at first, then as a moving average. It starts at one half.
/// </summary>
internal struct AdaptiveBit
{
    private const int Window = 255;

    // The probability of true, less one half, in units of 2^-22.
    private int lean;
    private int seen;

    public readonly int ProbabilityOfFalse => Math.Clamp((Certain / 2) - (lean >> 6), 2, Certain - 2);

    [MethodImpl(Hot.Inline)]
    public void Update(bool bit)
    {
        lean += ((bit ? 1 << 21 : -1 << 21) - lean) / (seen + 2);
        seen += seen < Window ? 1 : 0;
    }
}
