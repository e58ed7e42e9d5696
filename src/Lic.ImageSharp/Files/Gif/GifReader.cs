using System.Runtime.InteropServices;
using System.Text;

namespace Lic.ImageSharp.Files;

/// <summary>Reads GIF, with its frames put together as a browser shows them.</summary>
internal sealed class GifReader
{
    private const int HasColourTable = 0x80;
    private const int IsInterlaced = 0x40;

    private static readonly (int First, int Step)[] InterlacedRows = [(0, 8), (4, 8), (2, 4), (1, 2)];

    private readonly Source source;
    private readonly ByteView file;
    private readonly List<Patch> patches = [];
    private int at = GifBlocks.HeaderBytes;
    private int plays = 1;

    // The graphic control extension that applies to the next picture.
    private Control control = Control.None;

    private GifReader(Source source)
    {
        this.source = source;
        file = new ByteView(source.Bytes, BigEndian: false);
    }

    public static LicImage Read(Source source)
    {
        var reader = new GifReader(source);
        reader.ReadBlocks();
        return reader.Compose();
    }

    private void ReadBlocks()
    {
        if (file.Byte(12) is int aspect and > 0)
        {
            source.Found.SetResolution(64, aspect + 15, LicResolutionUnit.None);
        }

        ReadOnlyMemory<byte> globalColours = ReadColourTable(file.Byte(10));
        while (at < file.Length)
        {
            switch (file.Byte(at++))
            {
                case GifBlocks.End:
                    source.Found.CarryTrailer(BlockKinds.GifTrailer, file.From(at));
                    return;
                case GifBlocks.Picture:
                    ReadPicture(globalColours);
                    break;
                case GifBlocks.Extension:
                    ReadExtension();
                    break;
                case not 0:
                    source.Warn($"The file is damaged: its last {file.Length - at + 1} bytes are no part of a GIF.");
                    return;
            }
        }

        source.Warn("The file is truncated: it has no end marker, so frames may be missing.");
    }

    private ReadOnlyMemory<byte> ReadColourTable(int flags)
    {
        ReadOnlyMemory<byte> table = (flags & HasColourTable) == 0 ? default : file.Slice(at, 3 * (2 << (flags & 7)));
        at += table.Length;
        return table;
    }

    private void ReadPicture(ReadOnlyMemory<byte> globalColours)
    {
        var area = new Rectangle(file.UInt16(at), file.UInt16(at + 2), file.UInt16(at + 4), file.UInt16(at + 6));
        int flags = file.Byte(at + 8);
        at += 9;
        ReadOnlyMemory<byte> local = ReadColourTable(flags);
        int indexBits = file.Byte(at++);
        List<ReadOnlyMemory<byte>> data = GifBlocks.Read(file, ref at);
        source.Admit(area.Width, area.Height, patches.Count + 1);
        ReadOnlyMemory<byte> colours = local.IsEmpty ? globalColours : local;
        patches.Add(new Patch(area, (flags & IsInterlaced) != 0, colours, indexBits, data, control));
        control = Control.None;
    }

    private void ReadExtension()
    {
        int start = at;
        int label = file.Byte(at++);
        List<ReadOnlyMemory<byte>> blocks = GifBlocks.Read(file, ref at);
        ReadOnlyMemory<byte> whole = file.Slice(start, at - start);
        var first = new ByteView(blocks.FirstOrDefault(), BigEndian: false);
        string application = label == GifBlocks.ApplicationLabel ? Encoding.Latin1.GetString(first.Memory.Span) : "";
        if (label == GifBlocks.ControlLabel && first.Length >= 4)
        {
            control = Control.Read(first);
        }
        else if (label == GifBlocks.CommentLabel)
        {
            source.Found.AddComment(ByteSink.Join(blocks));
        }
        else if (label == GifBlocks.PlainTextLabel)
        {
            source.Found.LeaveOut("a plain text extension");
            control = Control.None;
        }
        else if (application is GifBlocks.Looping or "ANIMEXTS1.0" && blocks is [_, { Span: [1, byte low, byte high] }])
        {
            // No extension means one play too, so only the extension itself can say that there was one.
            plays = low | (high << 8);
            if (plays == 1)
            {
                source.Found.Carry(BlockKinds.GifExtension, whole);
            }
        }
        else if (application == GifBlocks.Icc)
        {
            source.Found.SetIcc(ByteSink.Join(blocks[1..]));
        }
        else if (application == GifBlocks.Xmp && whole.Span.EndsWith(GifBlocks.XmpRamp))
        {
            source.Found.SetXmp(whole[(2 + GifBlocks.Xmp.Length)..^GifBlocks.XmpRamp.Length]);
        }
        else
        {
            source.Found.Carry(BlockKinds.GifExtension, whole);
        }
    }

    private LicImage Compose()
    {
        if (patches.Count == 0)
        {
            bool ended = file.Byte(file.Length - 1) == GifBlocks.End;
            throw ended ? new InvalidDataException("it has no picture") : new EndOfStreamException();
        }

        // The screen grows to hold a frame that lies beyond it.
        int width = Math.Max(file.UInt16(6), patches.Max(patch => patch.Area.Right));
        int height = Math.Max(file.UInt16(8), patches.Max(patch => patch.Area.Bottom));
        source.Admit(width, height, patches.Count);
        var canvas = new Canvas(width, height, bitDepth: 8);
        bool animated = patches.Count > 1;
        foreach (Patch patch in patches)
        {
            source.Cancellation.ThrowIfCancellationRequested();
            uint delay = animated ? patch.Control.Milliseconds : 0;
            canvas.Draw(Paint(patch), patch.Area.Location, blend: true, patch.Control.Disposal, delay);
        }

        return new LicImage(canvas.Frames) { LoopCount = animated ? plays : 1 };
    }

    private Raster Paint(Patch patch)
    {
        (int width, int height) = patch.Area.Size;
        byte[] indices = new byte[checked(width * height)];
        int filled = GifLzw.Decode(ByteSink.Join(patch.Data).Span, patch.IndexBits, indices);
        if (filled < indices.Length)
        {
            source.Warn("The file is damaged or incomplete: a frame's data ends early, and the rest of it is transparent.");
        }

        Rgba32[] palette = PaletteOf(patch);
        var pixels = new Raster(width, height, LicChannels.Rgba);
        int next = 0;
        foreach ((int first, int step) in patch.Interlaced ? InterlacedRows : [(0, 1)])
        {
            for (int y = first; y < height; y += step)
            {
                Span<Rgba32> row = MemoryMarshal.Cast<byte, Rgba32>(pixels.Row(y));
                for (int x = 0; x < width && next < filled; x++)
                {
                    row[x] = palette[indices[next++]];
                }
            }
        }

        return pixels;
    }

    /// <summary>An index past the table is black.</summary>
    private static Rgba32[] PaletteOf(Patch patch)
    {
        ReadOnlySpan<byte> table = patch.Colours.Span;
        if (table.IsEmpty)
        {
            throw new InvalidDataException("it has no colours");
        }

        var palette = new Rgba32[256];
        for (int i = 0; i < palette.Length; i++)
        {
            palette[i] = 3 * i < table.Length ? new Rgba32(table[3 * i], table[(3 * i) + 1], table[(3 * i) + 2]) : new(0, 0, 0);
        }

        if (patch.Control.Transparent is { } index)
        {
            palette[index] = default;
        }

        return palette;
    }

    private sealed record Control(Disposal Disposal, uint Milliseconds, int? Transparent)
    {
        public static Control None { get; } = new(Disposal.Keep, 0, null);

        public static Control Read(ByteView block)
        {
            int flags = block.Byte(0);
            Disposal disposal = ((flags >> 2) & 7) switch
            {
                2 => Disposal.Clear,
                3 or 4 => Disposal.Restore,
                _ => Disposal.Keep,
            };
            return new Control(disposal, (uint)(FrameDelay.GifUnit * block.UInt16(1)), (flags & 1) == 0 ? null : block.Byte(3));
        }
    }

    private sealed record Patch(
        Rectangle Area,
        bool Interlaced,
        ReadOnlyMemory<byte> Colours,
        int IndexBits,
        List<ReadOnlyMemory<byte>> Data,
        Control Control);
}
