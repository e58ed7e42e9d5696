using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using SixLabors.ImageSharp.Formats.Pbm;

namespace Lic.ImageSharp.Batch;

/// <summary>Binary 16-bit PNM has the high byte first, but ImageSharp 2.1 reads it the other way round.</summary>
internal static partial class PnmFiles
{
    private const int MaxHeader = 1 << 16;

    /// <summary>The stream itself, or a copy with each sample's bytes swapped.</summary>
    public static Stream ForImageSharp(Stream stream, IImageInfo info)
    {
        if (info.Metadata.GetPbmMetadata() is not { ComponentType: PbmComponentType.Short, Encoding: PbmEncoding.Binary })
        {
            return stream;
        }

        byte[] file = new byte[stream.Length];
        stream.ReadExactly(file);
        Match header = Header().Match(Encoding.Latin1.GetString(file, 0, Math.Min(file.Length, MaxHeader)));
        Span<ushort> samples = MemoryMarshal.Cast<byte, ushort>(file.AsSpan(header.Success ? header.Length : throw new InvalidDataException("its header is malformed.")));
        BinaryPrimitives.ReverseEndianness(samples, samples);
        return new MemoryStream(file);
    }

    // Width, height and maximum, with any comments before them, and one space after.
    [GeneratedRegex(@"^P[56](?:(?:\s|#[^\r\n]*[\r\n])+[0-9]+){3}\s")]
    private static partial Regex Header();
}
