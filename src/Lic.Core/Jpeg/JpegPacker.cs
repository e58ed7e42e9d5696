using System.IO.Hashing;
using Lic.Container;
using Lic.Jpeg.Coding;
using Lic.Metadata;

namespace Lic.Jpeg;

/// <summary>
/// Makes the <c>.lic</c> file that holds a JPEG file: by its coefficients if they give back every byte, else whole.
/// </summary>
internal sealed class JpegPacker(ReadOnlyMemory<byte> jpeg, LicLimits limits, Workers workers)
{
    private readonly JpegSegments file = JpegSegments.ListSome(jpeg);

    /// <summary>Damage, and a file that has to be stored whole, are reported. Neither is a loss.</summary>
    public byte[] Pack(Action<string> warn)
    {
        try
        {
            byte[] packed = ByCoefficients(long.MaxValue)!;
            ReportDamage(warn);
            return packed;
        }
        catch (InvalidDataException fault)
        {
            string cause = file.HasEnd ? fault.Message : "it is truncated";
            warn($"The JPEG file is stored whole, with every byte but little saving, since {cause}.");
            return Verified(Write(ChunkType.JpegBytes, jpeg[JpegHead.LengthOf(file)..].Span, []));
        }
    }

    /// <summary>Names what is missing from a file whose blocks are all there.</summary>
    public void ReportDamage(Action<string> warn)
    {
        new JpegMetadataReader(file, new FoundMetadata(limits, leaveOut: _ => { }, warn)).Read();
        if (!file.HasEnd)
        {
            warn(JpegSegments.MissingEnd);
        }
    }

    /// <summary>Null unless the coefficients give back the file in at most so many bytes.</summary>
    public byte[]? PackWithin(long budget)
    {
        try
        {
            return ByCoefficients(budget);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private byte[]? ByCoefficients(long budget)
    {
        var layout = new JpegLayout(file);
        if (layout.Frame.Precision != 8)
        {
            throw new InvalidDataException($"it is {layout.Frame.Kind}");
        }

        limits.EnforcePixels(layout.Frame.Width, layout.Frame.Height);
        (CoefficientPlane[] planes, ScanHabits[] habits) = ScanReader.ReadAll(layout, workers.Cancellation);
        if (CoefficientStreams.Encode(layout.Frame, planes, budget, workers) is not { } streams)
        {
            return null;
        }

        byte[] others = ByteWriter.Build(writer =>
        {
            writer.WriteBlock(BetweenScans(layout));
            Array.ForEach(habits, scan => scan.Write(writer));
        });
        byte[] packed = Write(ChunkType.JpegCoefficients, others, streams);
        return packed.Length <= budget ? Verified(packed) : null;
    }

    /// <summary>All of the file after its head, but for the scans' data.</summary>
    private byte[] BetweenScans(JpegLayout layout) => ByteWriter.Build(writer =>
    {
        int next = JpegHead.LengthOf(file);
        foreach (JpegSegment segment in layout.Scans.Select(scan => scan.Segment))
        {
            writer.Write(jpeg.Span[next..segment.BodyEnd]);
            next = segment.BodyEnd + segment.Scan.Length;
        }

        writer.Write(jpeg.Span[next..]);
    });

    /// <summary>Decodes the finished file just as a reader will.</summary>
    private byte[] Verified(byte[] packed)
    {
        try
        {
            var options = new LicDecodeOptions
            {
                Limits = limits with { MaxMetadataBytes = int.MaxValue },
                MaxDegreeOfParallelism = workers.Count,
            };
            if (jpeg.Span.SequenceEqual(LicJpeg.Decode(packed, options, workers.Cancellation)))
            {
                return packed;
            }
        }
        catch (LicException error) when (error.Error == LicError.Damaged)
        {
            // The rebuilt file failed its own checksum.
        }

        throw new InvalidDataException("its scans are coded in a way that cannot be repeated");
    }

    private byte[] Write(ChunkType type, ReadOnlySpan<byte> others, byte[] streams)
    {
        byte[] squeezed = Squeezed.Pack(others);
        int minLength = others.Length / StoredJpeg.MaxExpansion;
        byte[] payload = ByteWriter.Build(writer =>
        {
            writer.Write7BitEncodedInt(jpeg.Length);
            writer.Write(Crc32.HashToUInt32(jpeg.Span));
            writer.WriteBlock(squeezed);
            writer.Write(streams);
        });
        Array.Resize(ref payload, Math.Max(payload.Length, minLength));

        Chunk head = JpegHead.Write(jpeg.Span[..JpegHead.LengthOf(file)]);
        return LicContainer.Write(Describe(), [PackedChunks.Smaller(ChunkType.RequiredPack, head)], [new(type, payload)]);
    }

    /// <summary>A file that does not say its size counts as one pixel.</summary>
    private LicInfo Describe()
    {
        JpegFrame? frame = JpegFrame.Find(file);
        return new LicInfo
        {
            Width = Math.Max(1, frame?.Width ?? 0),
            Height = Math.Max(1, frame?.Height ?? 0),
            Channels = frame?.Components.Length == 1 ? LicChannels.Grey : LicChannels.Rgb,
            BitDepth = 8,
        };
    }
}
