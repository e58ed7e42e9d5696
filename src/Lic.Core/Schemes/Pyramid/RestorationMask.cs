using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The blocks in which restoration is switched off. A network can do harm on content unlike any that it trained on, so the
/// encoder runs it too, and compares.
/// </summary>
internal sealed class RestorationMask(int width, int height)
{
    /// <summary>A block's side is 2 to this power, in pixels.</summary>
    public const int BlockBits = 6;

    // Squared errors are summed in these parts of a squared step: integers, so that the order of tiles does not matter.
    public const float ErrorUnit = 1024;

    // About what switching a block off costs in bits, as squared error.
    private const long Hurdle = 4 * (long)ErrorUnit;

    private readonly int columns = Rect.Shrink(width, BlockBits);
    private readonly bool[] off = new bool[Rect.Shrink(width, BlockBits) * Rect.Shrink(height, BlockBits)];
    private readonly long[] errors = new long[2 * Rect.Shrink(width, BlockBits) * Rect.Shrink(height, BlockBits)];

    /// <summary>An encoder's squared error under the mask.</summary>
    public long Error => off.Select((plain, i) => errors[(2 * i) + (plain ? 0 : 1)]).Sum();

    public bool IsOff(int x, int y) => off[Block(x, y)];

    /// <summary>Adds to the errors of the block that holds a pixel, from any thread.</summary>
    public void Add(int x, int y, long plain, long restored)
    {
        Interlocked.Add(ref errors[2 * Block(x, y)], plain);
        Interlocked.Add(ref errors[(2 * Block(x, y)) + 1], restored);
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

    private int Block(int x, int y) => ((y >> BlockBits) * columns) + (x >> BlockBits);
}
