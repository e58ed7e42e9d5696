using Lic.Engine;
using Lic.Entropy;
using Lic.Exact.Screen;

namespace Lic.Exact;

/// <summary>
/// Codes samples exactly, in strips that are independent: as indices into a palette where there are few colours, by
/// prediction, or as a screen. No model is needed. <see cref="ExactFrame"/> chooses for a whole frame.
/// </summary>
internal static class ExactCoder
{
    private const int StripPixels = 1 << 21;
    public const long NoBudget = long.MaxValue;

    // Below this many bits a pixel, prediction is not worth trying against a palette.
    private const double SurelyFlat = 0.02;

    /// <summary>Codes the rest of the first stream's head, and gives the maker of each strip's coder.</summary>
    private delegate Func<SymbolCoder, Rect, IRowCoder> Method(SymbolCoder head, Samples samples);

    /// <param name="samples">What to code.</param>
    /// <param name="previous">The same channels of the frame before, which the decoder must have too.</param>
    /// <param name="workers">The threads.</param>
    public static byte[] Encode(Samples samples, Samples? previous, Workers workers) =>
        Encode(samples, previous, NoBudget, workers)!;

    /// <summary>By a palette or by prediction, whichever is smaller. Null if neither fits the budget.</summary>
    public static byte[]? Encode(Samples samples, Samples? previous, long budget, Workers workers)
    {
        samples = samples.Narrowest(workers.Cancellation);
        Palette? palette = Palette.Of(samples, workers.Cancellation);
        if (palette is null || Write(samples, previous, Plain(palette), budget, workers) is not { } indexed)
        {
            return Write(samples, previous, Plain(null), budget, workers);
        }

        if (indexed.Length * 8.0 < SurelyFlat * samples.Width * samples.Height)
        {
            return indexed;
        }

        return Write(samples, previous, Plain(null), budget: indexed.Length - 1, workers) ?? indexed;
    }

    /// <summary>Null unless the samples have at most 256 colours and fit the budget.</summary>
    public static byte[]? EncodeFlat(Samples samples, Samples? previous, long budget, Workers workers)
    {
        samples = samples.Narrowest(workers.Cancellation);
        Palette? palette = Palette.Of(samples, workers.Cancellation);
        return palette is null ? null : Write(samples, previous, Plain(palette), budget, workers);
    }

    /// <summary>Null unless the samples fit the budget.</summary>
    public static byte[]? EncodeScreen(Samples samples, Samples? previous, long budget, Workers workers) =>
        Write(samples.Narrowest(workers.Cancellation), previous, AsScreen, budget, workers);

    public static void Decode(ReadOnlyMemory<byte> payload, Samples samples, Samples? previous, Workers workers)
    {
        SymbolCoder[] streams = StreamSet.Decoders(payload, Strips(samples).Length);
        Code(streams, samples, previous, Plain(null), NoBudget, workers);
    }

    public static void DecodeScreen(ReadOnlyMemory<byte> payload, Samples samples, Samples? previous, Workers workers)
    {
        SymbolCoder[] streams = StreamSet.Decoders(payload, Strips(samples).Length);
        Code(streams, samples, previous, AsScreen, NoBudget, workers);
    }

    public static Rect[] Strips(Samples samples)
    {
        long pixels = (long)samples.Width * samples.Height;
        int count = (int)((pixels + StripPixels - 1) / StripPixels);
        return new Rect(0, 0, samples.Width, samples.Height).Split(1, count, 1);
    }

    /// <summary>With an encoder's palette if it has one, and else by prediction. A decoder reads which.</summary>
    private static Method Plain(Palette? given) => (head, samples) =>
    {
        Palette? palette = CodeFlag(head, given is not null) ? Palette.Code(head, given, samples) : null;
        return (coder, strip) => palette is null ? new PredictiveCoder(coder, samples) : new PaletteCoder(coder, palette, strip);
    };

    private static Func<SymbolCoder, Rect, IRowCoder> AsScreen(SymbolCoder head, Samples samples) =>
        (coder, strip) => new ScreenCoder(coder, samples, strip);

    /// <summary>Null if it takes more bytes than the budget.</summary>
    private static byte[]? Write(Samples samples, Samples? previous, Method method, long budget, Workers workers)
    {
        SymbolCoder[] streams = StreamSet.Encoders(Strips(samples).Length);
        if (!Code(streams, samples, previous, method, budget, workers))
        {
            return null;
        }

        byte[] payload = StreamSet.Join(streams);
        return payload.Length <= budget ? payload : null;
    }

    /// <summary>False if an encoder gave up, once it was sure to overrun its budget.</summary>
    private static bool Code(
        SymbolCoder[] streams, Samples samples, Samples? previous, Method method, long budget, Workers workers)
    {
        SymbolCoder head = streams[0];
        if (samples.Raster.BitDepth == 16 && CodeFlag(head, samples.IsNarrowed))
        {
            samples = samples with { IsNarrowed = true };
            previous = previous is null ? null : previous with { IsNarrowed = true };
        }

        Func<SymbolCoder, Rect, IRowCoder> newRowCoder = method(head, samples);
        Rect[] strips = Strips(samples);
        long spent = 0;
        workers.For(strips.Length, i => CodeStrip(streams[i], strips[i]));
        return spent <= budget;

        void CodeStrip(SymbolCoder coder, Rect strip)
        {
            IRowCoder rows = newRowCoder(coder, strip);
            using var loans = rows as IDisposable;
            ulong[] pixels = new ulong[samples.Width];
            ulong[] before = previous is null ? [] : new ulong[samples.Width];
            for (int y = strip.Y; y < strip.Bottom && Interlocked.Read(ref spent) <= budget; y++)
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
        }
    }

    private static bool CodeFlag(SymbolCoder coder, bool flag) => coder.Bits(flag ? 1 : 0, 1) == 1;
}
