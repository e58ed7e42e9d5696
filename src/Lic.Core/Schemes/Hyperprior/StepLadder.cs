using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Hyperprior;

/// <summary>What a hyperprior model may need beyond the scheme's first form. The numbers are those of the model file.</summary>
internal enum HyperpriorMode
{
    /// <summary>Each picture has a quantiser step, scales are logarithms, and only the first channels need have means.</summary>
    Stepped = 1,

    /// <summary>Blocks are coded as they are, not about their means.</summary>
    BlocksKeepMeans = 2,

    /// <summary>The encoder rounds the latents before the hyper analysis sees them.</summary>
    RoundedHyperInput = 3,
}

/// <summary>
/// How a stepped model turns quality into a quantiser step. A step is stored as a rung: 128 times its logarithm.
/// </summary>
internal sealed class StepLadder
{
    public const string Table = "steps";
    public const int RungsPerLog = 128;
    public const int MaxRung = (1 << (RungBits - 1)) - 1;
    private const int RungBits = 11;

    private readonly int lowestQuality;
    private readonly int highestQuality;

    /// <summary>The table has the rungs of qualities 1 and 100, and the price of a bit in thousandths.</summary>
    public StepLadder(ModelFile file)
    {
        int[] table = file.Table(Table);
        ModelFile.Require(table is [>= -MaxRung and <= MaxRung, >= -MaxRung and <= MaxRung, >= 0 and < 500], Table);
        lowestQuality = table[0];
        highestQuality = table[1];
        BitPrice = table[2] / 1000f;
    }

    /// <summary>The squared error, in steps, that the encoder takes on to save one bit.</summary>
    public float BitPrice { get; }

    public int RungAt(double quality) => (int)Math.Round(lowestQuality + ((highestQuality - lowestQuality) * (quality - 1) / 99));

    /// <summary>Codes a rung, and gives the logarithm of its step.</summary>
    public static float Code(SymbolCoder coder, int rung) =>
        (coder.Bits(rung + MaxRung, RungBits) - MaxRung) / (float)RungsPerLog;
}
