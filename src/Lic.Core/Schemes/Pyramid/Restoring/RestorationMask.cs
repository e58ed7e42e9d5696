using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The blocks in which restoration is switched off. A network can do harm on content unlike any that it trained on, so the
/// encoder runs it too, and compares.
/// </summary>
internal sealed class RestorationMask
{
    /// <summary>
    /// Squared errors are summed in these parts of a squared step, as integers, so that any order gives one sum.
    /// </summary>
    private const float ErrorUnit = 1024;

    // A block's side is 2 to this power, in pixels.
    private const int BlockBits = 6;
    private const int MaxError = 10_000_000;

    // About what switching a block off costs in bits, as squared error.
    private const long Hurdle = 4 * (long)ErrorUnit;

    private readonly Rect grid;
    private readonly bool[] off;
    private readonly long[] plainErrors;
    private readonly long[] restoredErrors;

    public RestorationMask(int width, int height)
    {
        grid = new Rect(0, 0, width, height).Coarser(BlockBits);
        off = new bool[grid.Area];
        plainErrors = new long[grid.Area];
        restoredErrors = new long[grid.Area];
    }

    /// <summary>An encoder's squared error under the mask.</summary>
    public long Error => off.Select((plain, i) => plain ? plainErrors[i] : restoredErrors[i]).Sum();

    /// <summary>Whether no pixel of an area is restored.</summary>
    public bool IsOff(Rect pixels)
    {
        Rect blocks = pixels.Coarser(BlockBits);
        bool RowIsOff(int y) => !off.AsSpan(grid.IndexOf(blocks.X, y), blocks.Width).Contains(false);
        return Enumerable.Range(blocks.Y, blocks.Height).All(RowIsOff);
    }

    /// <summary>Puts a <see cref="RestoredRow"/>'s plain values back where the mask says so.</summary>
    [MethodImpl(Hot.Loop)]
    public void Apply(int x, int y, int colours, ReadOnlySpan<float> plain, Span<float> restored)
    {
        int width = plain.Length / colours;
        for (int at = 0, count; at < plain.Length; at += count)
        {
            (int block, count) = Piece(x + (at % width), y, x + width);
            if (off[block])
            {
                plain.Slice(at, count).CopyTo(restored[at..]);
            }
        }
    }

    /// <summary>Adds a <see cref="RestoredRow"/> to its blocks' errors, from any thread.</summary>
    [MethodImpl(Hot.Loop)]
    public void Judge(Rect run, ReadOnlySpan<float> truth, ReadOnlySpan<float> plain, ReadOnlySpan<float> restored, float step)
    {
        for (int at = 0, count; at < plain.Length; at += count)
        {
            (int block, count) = Piece(run.X + (at % run.Width), run.Y, run.Right);
            Interlocked.Add(ref plainErrors[block], Distance(plain.Slice(at, count), truth[at..], step));
            Interlocked.Add(ref restoredErrors[block], Distance(restored.Slice(at, count), truth[at..], step));
        }
    }

    /// <summary>Chooses the mask and writes it, or reads it.</summary>
    /// <param name="coder">Either end.</param>
    /// <param name="tolerance">An encoder's: the percentage by which restoration may raise a block's squared error.</param>
    public void Code(SymbolCoder coder, int tolerance)
    {
        var models = new AdaptiveBit[3];
        for (int i = 0; i < off.Length; i++)
        {
            int left = i % grid.Width > 0 && off[i - 1] ? 1 : 0;
            int above = i >= grid.Width && off[i - grid.Width] ? 1 : 0;
            long allowed = plainErrors[i] + (plainErrors[i] * tolerance / 100) + (left + above > 0 ? 0 : Hurdle);
            off[i] = coder.Bit(restoredErrors[i] > allowed, ref models[left + above]);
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
            sum += error < MaxError ? (int)(error + 0.5f) : MaxError;
        }

        return sum;
    }

    /// <summary>The block that holds a pixel, and how many pixels from there to <paramref name="end"/> share it.</summary>
    [MethodImpl(Hot.Inline)]
    private (int Block, int Count) Piece(int x, int y, int end)
    {
        int column = x >> BlockBits;
        return (grid.IndexOf(column, y >> BlockBits), Math.Min(end, (column + 1) << BlockBits) - x);
    }
}
