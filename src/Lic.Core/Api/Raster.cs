using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine.Kernels;
using Lic.Schemes;

namespace Lic;

/// <summary>Which samples a pixel has, in order. Alpha is straight, not premultiplied.</summary>
public enum LicChannels
{
    /// <summary>Grey.</summary>
    Grey = 1,

    /// <summary>Grey and alpha.</summary>
    GreyAlpha = 2,

    /// <summary>Red, green and blue.</summary>
    Rgb = 3,

    /// <summary>Red, green, blue and alpha.</summary>
    Rgba = 4,
}

/// <summary>The pixels of one frame: rows of interleaved 8-bit or 16-bit samples.</summary>
public sealed class Raster : IColourRows
{
    // Rows are kept in strips, since one array cannot hold the largest pictures.
    private const int StripBytes = 1 << 26;

    private readonly RowAccess rows;

    /// <summary>Creates a raster whose samples are all zero.</summary>
    /// <param name="width">Pixels across, from 1 to <see cref="MaxSide"/>.</param>
    /// <param name="height">Pixels down, from 1 to <see cref="MaxSide"/>.</param>
    /// <param name="channels">The samples of each pixel.</param>
    /// <param name="bitDepth">8 or 16.</param>
    public Raster(int width, int height, LicChannels channels = LicChannels.Rgb, int bitDepth = 8)
    {
        Check.Range(width, 1, MaxSide);
        Check.Range(height, 1, MaxSide);
        Check.Defined(channels);
        if (bitDepth is not (8 or 16))
        {
            throw new ArgumentOutOfRangeException(nameof(bitDepth), bitDepth, "The bit depth must be 8 or 16.");
        }

        Width = width;
        Height = height;
        Channels = channels;
        BitDepth = bitDepth;
        int rowBytes = width * (int)channels * (bitDepth / 8);
        int stripRows = Math.Max(1, StripBytes / rowBytes);
        byte[][] strips = new byte[((height - 1) / stripRows) + 1][];
        for (int i = 0; i < strips.Length; i++)
        {
            strips[i] = new byte[Math.Min(stripRows, height - (i * stripRows)) * rowBytes];
        }

        rows = [MethodImpl(Hot.Loop)] (y) => strips[y / stripRows].AsSpan(y % stripRows * rowBytes, rowBytes);
    }

    /// <summary>A view of rows that someone else owns.</summary>
    internal Raster(int width, int height, LicChannels channels, int bitDepth, RowAccess rows)
    {
        Width = Check.Range(width, 1, MaxSide);
        Height = Check.Range(height, 1, MaxSide);
        Channels = channels;
        BitDepth = bitDepth;
        this.rows = rows;
    }

    internal delegate Span<byte> RowAccess(int y);

    /// <summary>The longest side that the format allows.</summary>
    public static int MaxSide => 1 << 20;

    /// <summary>Pixels across.</summary>
    public int Width { get; }

    /// <summary>Pixels down.</summary>
    public int Height { get; }

    /// <summary>The samples of each pixel.</summary>
    public LicChannels Channels { get; }

    /// <summary>Bits in a sample: 8 or 16.</summary>
    public int BitDepth { get; }

    int IColourRows.Colours => Colours;

    internal int Colours => Channels >= LicChannels.Rgb ? 3 : 1;

    internal bool HasAlpha => (int)Channels % 2 == 0;

    internal int MaxSample => (1 << BitDepth) - 1;

    /// <summary>One row's bytes. Sixteen-bit samples are in the machine's byte order.</summary>
    /// <param name="y">The row, from 0 at the top.</param>
    public Span<byte> Row(int y)
    {
        Check.Range(y, 0, Height - 1);
        return rows(y);
    }

    [MethodImpl(Hot.Loop)]
    void IColourRows.Read(int x, int y, Span<float> samples)
    {
        int channels = (int)Channels;
        int colours = Colours;
        int gap = channels - colours;
        ReadOnlySpan<byte> bytes = Row(y);
        ReadOnlySpan<ushort> words = MemoryMarshal.Cast<byte, ushort>(bytes);
        bool deep = BitDepth == 16;
        if (!deep && gap == 0)
        {
            Elementwise.ToFloats(bytes[(x * channels)..], samples);
            return;
        }

        for (int i = 0, at = x * channels; i < samples.Length; at += gap)
        {
            for (int end = gap == 0 ? samples.Length : i + colours; i < end; i++, at++)
            {
                samples[i] = deep ? words[at] / 257f : bytes[at];
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    void IColourRows.Write(int x, int y, ReadOnlySpan<float> samples)
    {
        int channels = (int)Channels;
        int colours = Colours;
        int gap = channels - colours;
        Span<byte> bytes = Row(y);
        Span<short> words = MemoryMarshal.Cast<byte, short>(bytes);
        Span<short> buffer = stackalloc short[768];
        bool deep = BitDepth == 16;
        for (int at = x * channels; !samples.IsEmpty;)
        {
            Span<short> rounded = buffer[..Math.Min(buffer.Length, samples.Length)];
            Elementwise.ToShorts(samples, deep ? 257 : 1, 0, MaxSample, rounded);
            samples = samples[rounded.Length..];
            int i = 0;
            bool packedBytes = !deep && gap == 0;
            for (; packedBytes && i <= rounded.Length - Vector<byte>.Count; i += Vector<byte>.Count, at += Vector<byte>.Count)
            {
                var low = new Vector<short>(rounded[i..]);
                var high = new Vector<short>(rounded[(i + Vector<short>.Count)..]);
                Vector.AsVectorByte(Vector.Narrow(low, high)).CopyTo(bytes[at..]);
            }

            for (; i < rounded.Length; at += gap)
            {
                for (int end = gap == 0 ? rounded.Length : i + colours; i < end; i++, at++)
                {
                    if (deep)
                    {
                        words[at] = rounded[i];
                    }
                    else
                    {
                        bytes[at] = (byte)rounded[i];
                    }
                }
            }
        }
    }

    /// <summary>One sample, by its place in the row.</summary>
    [MethodImpl(Hot.Inline)]
    internal int Sample(ReadOnlySpan<byte> row, int index) =>
        BitDepth == 8 ? row[index] : MemoryMarshal.Cast<byte, ushort>(row)[index];

    [MethodImpl(Hot.Inline)]
    internal void SetSample(Span<byte> row, int index, int value)
    {
        if (BitDepth == 8)
        {
            row[index] = (byte)value;
        }
        else
        {
            MemoryMarshal.Cast<byte, ushort>(row)[index] = (ushort)value;
        }
    }
}
