namespace Lic.Entropy;

/// <summary>A range coder with a 64-bit range and 16-bit probabilities, which emits 32 bits at a time.</summary>
internal sealed class RangeEncoder
{
    public const int ProbabilityBits = 16;

    /// <summary>Probability 1. Every coded outcome has a probability from 1 to this, less one.</summary>
    public const int Certain = 1 << ProbabilityBits;

    private readonly List<byte> bytes = [];
    private ulong low;
    private ulong range = ulong.MaxValue;

    /// <summary>Bytes so far.</summary>
    public int Written => bytes.Count;

    /// <summary>
    /// Codes the outcome that owns <paramref name="size"/> of the probabilities from <paramref name="start"/> on.
    /// </summary>
    public void Encode(int start, int size)
    {
        ulong unit = range >> ProbabilityBits;
        Narrow(unit * (uint)start, unit * (uint)size);
    }

    public void EncodeBit(bool bit, int probabilityOfFalse)
    {
        ulong split = (range >> ProbabilityBits) * (uint)probabilityOfFalse;
        if (bit)
        {
            Narrow(split, range - split);
        }
        else
        {
            Narrow(0, split);
        }
    }

    /// <summary>Codes the low <paramref name="count"/> bits of a value, highest first, at one bit each.</summary>
    public void EncodeBits(uint value, int count)
    {
        while (count-- > 0)
        {
            EncodeBit(((value >> count) & 1) != 0, Certain / 2);
        }
    }

    /// <summary>Codes any value as Exp-Golomb bits: the escape from a table's range.</summary>
    public void EncodeUnbounded(uint value)
    {
        ulong shifted = value + 1UL;
        int length = (int)ulong.Log2(shifted);
        EncodeBits(uint.MaxValue, length);
        if (length < 32)
        {
            EncodeBits(0, 1);
        }

        EncodeBits((uint)shifted, length);
    }

    /// <summary>Ends the stream with as few bytes as will do, since the decoder reads zeros past the end.</summary>
    public byte[] Finish()
    {
        ulong mask = ulong.MaxValue >> (64 - (int)ulong.Log2(range));
        Advance((0 - low) & mask);
        Emit();
        Emit();
        int length = bytes.FindLastIndex(value => value != 0) + 1;
        bytes.RemoveRange(length, bytes.Count - length);
        return [.. bytes];
    }

    private void Narrow(ulong offset, ulong size)
    {
        Advance(offset);
        range = size;
        if (range <= uint.MaxValue)
        {
            Emit();
            range <<= 32;
        }
    }

    private void Advance(ulong offset)
    {
        low += offset;
        if (low < offset)
        {
            int carry = bytes.Count - 1;
            while (++bytes[carry] == 0)
            {
                carry--;
            }
        }
    }

    private void Emit()
    {
        for (int shift = 56; shift >= 32; shift -= 8)
        {
            bytes.Add((byte)(low >> shift));
        }

        low <<= 32;
    }
}
