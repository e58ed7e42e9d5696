using System.Runtime.CompilerServices;

namespace Lic.ImageSharp.Files;

/// <summary>GIF's LZW. ImageSharp's decoder cannot be used alone, and does not say when the data ends early.</summary>
internal static class GifLzw
{
    private const int MaxCodeBits = 12;
    private const int MaxCodes = 1 << MaxCodeBits;

    /// <summary>Fills the indices from the data, and gives how many it could fill.</summary>
    [MethodImpl(Hot.Loop)]
    public static int Decode(ReadOnlySpan<byte> data, int indexBits, Span<byte> indices)
    {
        if (indexBits is < 1 or >= MaxCodeBits)
        {
            return 0;
        }

        // Each code's string has been put out before, so the table holds only where, and how long it is.
        Span<(int Start, int Length)> strings = new (int, int)[MaxCodes];
        int clear = 1 << indexBits;
        int next = clear + 1;
        int bits = indexBits + 1;
        int buffer = 0;
        int buffered = 0;
        int filled = 0;
        for (int at = 0; filled < indices.Length;)
        {
            for (; buffered < bits && at < data.Length; buffered += 8)
            {
                buffer |= data[at++] << buffered;
            }

            int code = buffer & ((1 << bits) - 1);
            if (buffered < bits || code == clear + 1 || code > next)
            {
                break;
            }

            buffer >>= bits;
            buffered -= bits;
            if (code == clear)
            {
                next = clear + 1;
                bits = indexBits + 1;
                continue;
            }

            int start = filled;
            if (code < clear)
            {
                indices[filled++] = (byte)code;
            }
            else
            {
                // One by one, since the newest string ends with the first index that is being put out now.
                (int from, int length) = strings[code];
                for (int i = 0; i < length && filled < indices.Length; i++)
                {
                    indices[filled++] = indices[from + i];
                }
            }

            if (next + 1 < MaxCodes)
            {
                strings[++next] = (start, filled - start + 1);
                bits += next == 1 << bits ? 1 : 0;
            }
        }

        return filled;
    }
}
