using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>A Huffman code (T.81, annex C), looked up by the next 16 bits.</summary>
/// <param name="definition">How many codes there are of each length, and then their symbols.</param>
internal sealed class JpegHuffmanTable(ReadOnlyMemory<byte> definition)
{
    public const int MaxBits = 16;

    /// <summary>A code's length in the high byte, and its symbol in the low. Zero where no code fits.</summary>
    public ushort[] Entries => field ??= Build(definition.Span);

    private static ushort[] Build(ReadOnlySpan<byte> definition)
    {
        ushort[] entries = new ushort[1 << MaxBits];
        int filled = 0;
        int next = MaxBits;
        for (int length = 1; length <= MaxBits; length++)
        {
            int share = entries.Length >> length;
            for (int i = 0; i < definition[length - 1] && filled + share <= entries.Length; i++)
            {
                entries.AsSpan(filled, share).Fill((ushort)((length << 8) | definition[next++]));
                filled += share;
            }
        }

        return entries;
    }
}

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

    [MethodImpl(Hot.Inline)]
    public int Symbol(ushort[] table)
    {
        Fill();
        int entry = table[buffer >> (64 - JpegHuffmanTable.MaxBits)];
        buffer <<= entry >> 8;
        available = entry == 0 ? -1 : available - (entry >> 8);
        return entry & 0xFF;
    }

    /// <summary>Passes the restart marker that must come next, after the padding of this byte.</summary>
    public bool Restart(int number)
    {
        Fill();
        while (scan[position..] is [0xFF, 0xFF, ..])
        {
            position++;
        }

        ReadOnlySpan<byte> marker = [0xFF, (byte)(JpegMarker.FirstRestart + (byte)(number % 8))];
        if (Failed || !scan[position..].StartsWith(marker))
        {
            return false;
        }

        position += marker.Length;
        buffer = 0;
        available = 0;
        return true;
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
