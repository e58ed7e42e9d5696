using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>The bits of a scan, highest first and without their stuffing. Past a marker or the end they are zeros.</summary>
internal ref struct JpegBits(ReadOnlySpan<byte> scan)
{
    private readonly ReadOnlySpan<byte> scan = scan;
    private int position;
    private ulong buffer;

    // Negative once more bits have been taken than there were.
    private int available;

    /// <summary>Whether the data ran out, or held a code that its table does not.</summary>
    public readonly bool Failed => available < 0;

    /// <summary>Up to 16 bits.</summary>
    [MethodImpl(Hot.Inline)]
    public int Take(int count)
    {
        Fill();
        int value = (int)(buffer >> 32 >> (32 - count));
        buffer <<= count;
        available -= count;
        return value;
    }

    /// <summary>A value of so many bits, of which the first is 0 if it is negative (T.81, F.2.2.1).</summary>
    [MethodImpl(Hot.Inline)]
    public int TakeSigned(int size)
    {
        int bits = Take(size);
        return 2 * bits < 1 << size ? bits + 1 - (1 << size) : bits;
    }

    [MethodImpl(Hot.Inline)]
    public int Symbol(ushort[] table)
    {
        Fill();
        int entry = table[buffer >> (64 - JpegHuffmanTable.MaxBits)];
        buffer <<= entry >> 8;
        available = entry == 0 ? -1 : available - (entry >> 8);
        return entry & 0xFF;
    }

    /// <summary>The rest of the current byte, with ones above it; and how many bytes have then been read.</summary>
    public (byte Padding, int Length) Finish()
    {
        int count = available % 8;
        byte padding = (byte)((0xFF << count) | Take(count));
        int length = position;
        for (int unread = available / 8; unread > 0; unread--)
        {
            length -= scan[..length] is [.., 0xFF, 0] ? 2 : 1;
        }

        return (padding, length);
    }

    [MethodImpl(Hot.Inline)]
    private void Fill()
    {
        while (available is >= 0 and < 32 && position < scan.Length)
        {
            byte next = scan[position];
            if (next == 0xFF && scan[position..] is not [_, 0, ..])
            {
                return;
            }

            position += next == 0xFF ? 2 : 1;
            buffer |= (ulong)next << (56 - available);
            available += 8;
        }
    }
}
