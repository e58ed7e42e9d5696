using System.Runtime.CompilerServices;
using static Lic.Entropy.RangeEncoder;

namespace Lic.Entropy;

/// <summary>Reads what <see cref="RangeEncoder"/> wrote. Any bytes decode to something; none make it fail.</summary>
internal sealed class RangeDecoder
{
    private readonly ReadOnlyMemory<byte> bytes;
    private int position;
    private ulong offset;
    private ulong range = ulong.MaxValue;

    public RangeDecoder(ReadOnlyMemory<byte> bytes)
    {
        this.bytes = bytes;
        Refill();
        Refill();
    }

    /// <summary>A probability inside the next outcome's share. Find that outcome, then call <see cref="Consume"/>.</summary>
    public int Peek() => (int)Math.Min(offset / (range >> ProbabilityBits), Certain - 1);

    public void Consume(int start, int size)
    {
        ulong unit = range >> ProbabilityBits;
        Narrow(unit * (uint)start, unit * (uint)size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool DecodeBit(int probabilityOfFalse)
    {
        ulong split = (range >> ProbabilityBits) * (uint)probabilityOfFalse;
        if (offset < split)
        {
            Narrow(0, split);
            return false;
        }

        Narrow(split, range - split);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint DecodeBits(int count)
    {
        uint value = 0;
        while (count-- > 0)
        {
            // DecodeBit at even odds, but with masks: a branch on a raw bit is mispredicted half the time.
            ulong split = (range >> ProbabilityBits) * (Certain / 2);
            ulong bit = Unsafe.BitCast<bool, byte>(offset >= split);
            ulong mask = 0 - bit;
            Narrow(split & mask, split + ((range - split - split) & mask));
            value = (value << 1) | (uint)bit;
        }

        return value;
    }

    public uint DecodeUnbounded()
    {
        int length = 0;
        while (length < 32 && DecodeBit(Certain / 2))
        {
            length++;
        }

        return (uint)((1UL << length) + DecodeBits(length) - 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Narrow(ulong start, ulong size)
    {
        offset -= start;
        range = size;
        if (size <= uint.MaxValue)
        {
            range <<= 32;
            Refill();
        }
    }

    private void Refill()
    {
        ReadOnlySpan<byte> span = bytes.Span;
        for (int i = 0; i < 4; i++)
        {
            offset = (offset << 8) | (position < span.Length ? span[position++] : 0u);
        }
    }
}
