using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The blocks in which restoration is switched off. A network can do harm on content unlike any that it trained on, so the
/// encoder runs it too, and compares.
/// </summary>
internal sealed class RestorationMask(int width, int height)
{
    // A block's side is 2 to this power, in pixels.
    private const int BlockBits = 6;

    // Squared errors are summed in these parts of a squared step: integers, so that the order of tiles does not matter.
    private const float ErrorUnit = 1024;

    // About what switching a block off costs in bits, as squared error.
    private const long Hurdle = 4 * (long)ErrorUnit;

    private readonly int columns = Rect.Shrink(width, BlockBits);
    private readonly bool[] off = new bool[Rect.Shrink(width, BlockBits) * Rect.Shrink(height, BlockBits)];
    private readonly long[] errors = new long[2 * Rect.Shrink(width, BlockBits) * Rect.Shrink(height, BlockBits)];

    /// <summary>An encoder's squared error under the mask.</summary>
    public long Error => off.Select((plain, i) => errors[(2 * i) + (plain ? 0 : 1)]).Sum();

    /// <summary>Writes a <see cref="RestoredRow"/>, unrestored where the mask says so.</summary>
    [MethodImpl(Hot.Loop)]
    public void Write(IColourRows target, int x, int y, Span<float> plain, Span<float> restored)
    {
        for (int at = 0, run = plain.Length / target.Colours, count; at < plain.Length; at += count)
        {
            (int block, count) = Piece(x + (at % run), y, x + run);
            plain.Slice(at, off[block] ? count : 0).CopyTo(restored[at..]);
        }

        ColourAxes.Write(target, x, y, restored);
    }

    /// <summary>Adds a <see cref="RestoredRow"/> to its blocks' errors, from any thread.</summary>
    [MethodImpl(Hot.Loop)]
    public void Judge(IColourRows source, int x, int y, Span<float> plain, Span<float> restored, float step)
    {
        using var truth = new Rented<float>(plain.Length);
        ColourAxes.Read(source, x, y, truth.Span);
        for (int at = 0, run = plain.Length / source.Colours, count; at < plain.Length; at += count)
        {
            (int block, count) = Piece(x + (at % run), y, x + run);
            Interlocked.Add(ref errors[2 * block], Distance(plain.Slice(at, count), truth.Span[at..], step));
            Interlocked.Add(ref errors[(2 * block) + 1], Distance(restored.Slice(at, count), truth.Span[at..], step));
        }
    }

    /// <summary>Chooses the mask and writes it, or reads it.</summary>
    public void Code(SymbolCoder coder)
    {
        var models = new AdaptiveBit[3];
        for (int i = 0; i < off.Length; i++)
        {
            int around = (i % columns > 0 && off[i - 1] ? 1 : 0) + (i >= columns && off[i - columns] ? 1 : 0);
            off[i] = coder.Bit(errors[(2 * i) + 1] > errors[2 * i] + (around > 0 ? 0 : Hurdle), ref models[around]);
        }
    }

    [MethodImpl(Hot.Loop)]
    private static long Distance(ReadOnlySpan<float> values, ReadOnlySpan<float> truth, float step)
    {
        float unit = ErrorUnit / (step * step);
        long sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            float error = (values[i] - truth[i]) * (values[i] - truth[i]) * unit;
            sum += error < 1e7f ? (int)(error + 0.5f) : 10_000_000;
        }

        return sum;
    }

    /// <summary>The block that holds a pixel, and how many pixels from there to <paramref name="end"/> share it.</summary>
    [MethodImpl(Hot.Inline)]
    private (int Block, int Count) Piece(int x, int y, int end) =>
        (((y >> BlockBits) * columns) + (x >> BlockBits), Math.Min(end, (x | ((1 << BlockBits) - 1)) + 1) - x);
}
