using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>
/// Codes samples exactly, in strips that are independent: as indices into a palette where there are few colours, or else
/// by prediction. No model is needed.
/// </summary>
internal static class ExactCoder
{
    private const int StripPixels = 1 << 21;

    // Below this many bits a pixel, prediction is not worth trying against a palette.
    private const double SurelyFlat = 0.02;

    /// <param name="samples">What to code.</param>
    /// <param name="previous">The same channels of the frame before, which the decoder must have too.</param>
    /// <param name="workers">The threads.</param>
    public static byte[] Encode(Samples samples, Samples? previous, Workers workers)
    {
        samples = Narrow(samples, workers.Cancellation);
        Palette? palette = Palette.Of(samples, workers.Cancellation);
        byte[]? flat = palette is null ? null : Write(samples, previous, palette, long.MaxValue, workers);
        return flat is not null && flat.Length * 8.0 < SurelyFlat * samples.Width * samples.Height ? flat
            : Write(samples, previous, null, flat?.Length - 1 ?? long.MaxValue, workers) ?? flat!;
    }

    /// <summary>Null unless the samples have at most 256 colours and fit the budget.</summary>
    public static byte[]? EncodeFlat(Samples samples, Samples? previous, long budget, Workers workers)
    {
        samples = Narrow(samples, workers.Cancellation);
        return Palette.Of(samples, workers.Cancellation) is { } palette ? Write(samples, previous, palette, budget, workers) : null;
    }

    public static void Decode(ReadOnlyMemory<byte> payload, Samples samples, Samples? previous, Workers workers)
    {
        Rect[] strips = Strips(samples);
        Code(StreamSet.Decoders(payload, strips.Length), strips, samples, previous, null, long.MaxValue, workers);
    }

    private static Rect[] Strips(Samples samples) =>
        new Rect(0, 0, samples.Width, samples.Height).Split(1, (int)((((long)samples.Width * samples.Height) - 1) / StripPixels) + 1, 1);

    private static byte[]? Write(Samples samples, Samples? previous, Palette? palette, long budget, Workers workers)
    {
        Rect[] strips = Strips(samples);
        SymbolCoder[] streams = StreamSet.Encoders(strips.Length);
        return Code(streams, strips, samples, previous, palette, budget, workers) && StreamSet.Join(streams) is var payload && payload.Length <= budget
            ? payload : null;
    }

    /// <summary>False if an encoder gave up, once it was sure to overrun its budget.</summary>
    private static bool Code(SymbolCoder[] streams, Rect[] strips, Samples samples, Samples? previous, Palette? palette, long budget, Workers workers)
    {
        if (samples.Raster.BitDepth == 16 && streams[0].Bits(samples.Scale > 1 ? 1 : 0, 1) == 1)
        {
            (samples, previous) = (samples with { Scale = 257 }, previous is null ? null : previous with { Scale = 257 });
        }

        palette = streams[0].Bits(palette is null ? 0 : 1, 1) == 1 ? Palette.Code(streams[0], palette, samples) : null;
        long spent = 0;
        workers.For(strips.Length, i =>
        {
            SymbolCoder coder = streams[i];
            IRowCoder rows = palette is null ? new PredictiveCoder(coder, samples) : new PaletteCoder(coder, palette, strips[i]);
            ulong[] pixels = new ulong[samples.Width], before = new ulong[previous is null ? 0 : samples.Width];
            for (int y = strips[i].Y; y < strips[i].Bottom && Interlocked.Read(ref spent) <= budget; y++)
            {
                workers.Cancellation.ThrowIfCancellationRequested();
                int written = coder.Written;
                previous?.Read(y, before);
                if (coder.IsEncoder)
                {
                    samples.Read(y, pixels);
                }

                rows.Code(pixels, before);
                if (!coder.IsEncoder)
                {
                    samples.Write(y, pixels);
                }

                Interlocked.Add(ref spent, coder.Written - written);
            }
        });
        return spent <= budget;
    }

    [MethodImpl(Hot.Loop)]
    private static Samples Narrow(Samples samples, CancellationToken cancellation)
    {
        for (int y = 0; samples.Raster.BitDepth == 16 && y < samples.Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<ushort> row = MemoryMarshal.Cast<byte, ushort>(samples.Raster.Row(y));
            for (int at = samples.First; at < row.Length; at += (int)samples.Raster.Channels)
            {
                foreach (ushort sample in row.Slice(at, samples.Count))
                {
                    if (sample % 257 != 0)
                    {
                        return samples;
                    }
                }
            }
        }

        return samples.Raster.BitDepth == 16 ? samples with { Scale = 257 } : samples;
    }
}

/// <summary>Codes a strip's rows in order, at either end.</summary>
internal interface IRowCoder
{
    /// <param name="pixels">An encoder's row, or where a decoder leaves it.</param>
    /// <param name="before">The same row of the frame before; empty if there is none.</param>
    void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before);
}
