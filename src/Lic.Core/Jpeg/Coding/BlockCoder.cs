using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Lic.Entropy;
using Lic.Exact.Learned;
using static Lic.Jpeg.Coding.BlockFeatures;

namespace Lic.Jpeg.Coding;

/// <summary>Codes the blocks of one plane in one strip, at either end, under the distributions that the network gives.</summary>
internal sealed class BlockCoder : BlockWalk
{
    // Each coefficient has corrections for the values within this of zero. A JPEG that was saved twice lacks some of them.
    private const int ToldValues = 24;
    private const float MaxMean = short.MaxValue;

    private readonly bool isEncoder;
    private readonly BranchedRunner runner;
    private readonly MixtureCoder values;
    private readonly Odds[] extentOdds = Odds.NewTable(1 << ExtentBits);
    private readonly float[] outputs = new float[Outputs * Zigzag.Side];

    public BlockCoder(SymbolCoder coder, BranchedNetwork network, CoefficientPlane[] planes, int index)
        : base(planes, index)
    {
        isEncoder = coder.IsEncoder;
        runner = new BranchedRunner(network, Rows);
        var counts = new Corrections(Context: 2 * Zigzag.Diagonals, Group: Zigzag.Length);
        values = new MixtureCoder(coder, (short.MinValue, short.MaxValue), counts, (-ToldValues, ToldValues));
    }

    [MethodImpl(Hot.Loop)]
    protected override void CodeExtents(ReadOnlySpan<int> lanes)
    {
        const int Leaves = 1 << ExtentBits;
        runner.RunTrunk(lanes.Length);
        runner.RunBranch(ExtentBranch, lanes);
        foreach (int lane in lanes)
        {
            runner.Read(lane, outputs.AsSpan(0, Leaves));
            int extent = isEncoder ? ExtentOf(Blocks[lane].Values) : 0;
            int node = 1;
            for (int bit = ExtentBits - 1; bit >= 0; bit--)
            {
                bool isSet = values.Ask(((extent >> bit) & 1) == 1, Mixture.Power(outputs[node]), 1, ref extentOdds[node]);
                node = (2 * node) + (isSet ? 1 : 0);
            }

            Blocks[lane].LastDiagonal = Math.Min(node - Leaves, Zigzag.Diagonals - 1);
        }
    }

    [MethodImpl(Hot.Loop)]
    protected override void CodeDiagonal(int diagonal, ReadOnlySpan<int> lanes)
    {
        runner.RunBranch(diagonal, lanes);
        int count = Zigzag.CountOn(diagonal);
        for (int i = 0; i < lanes.Length; i++)
        {
            BlockContext block = Blocks[lanes[i]];
            Span<short> own = block.Values.Slice(Zigzag.Starts[diagonal], count);
            runner.Read(i, outputs.AsSpan(0, Outputs * count));
            bool isLast = diagonal > 0 && diagonal == block.LastDiagonal;
            for (int at = isLast ? CodeUpToFirst(block, diagonal, own) : 0; at < count; at++)
            {
                Mixture mixture = MixtureOf(block, at, before: at == 0 || isLast ? 0 : own[at - 1]);
                int pivot = values.PivotOf(mixture);
                own[at] = (short)values.Code(own[at], mixture, pivot, PlaceOf(diagonal, at, pivot));
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static Corrections PlaceOf(int diagonal, int at, int pivot) =>
        new((2 * diagonal) + (pivot == 0 ? 0 : 1), Zigzag.Starts[diagonal] + at);

    /// <summary>
    /// A block's last diagonal is not all zeros. So until one is found, a zero is only as likely as that a later one is not.
    /// Gives the number of coefficients that it has coded.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private int CodeUpToFirst(BlockContext block, int diagonal, Span<short> own)
    {
        Span<Mixture> mixtures = stackalloc Mixture[Zigzag.Side];
        Span<float> anyLater = stackalloc float[Zigzag.Side];
        float any = 0;
        for (int at = own.Length - 1; at >= 0; at--)
        {
            mixtures[at] = MixtureOf(block, at, before: 0);
            anyLater[at] = any;
            (float above, float below) = mixtures[at].Tails(0, 1);
            any += (1 - any) * (above + below);
        }

        for (int at = 0; at < own.Length; at++)
        {
            own[at] = (short)values.Code(own[at], mixtures[at], 0, PlaceOf(diagonal, at, 0), anyLater[at]);
            if (own[at] != 0)
            {
                return at + 1;
            }
        }

        return own.Length;
    }

    [MethodImpl(Hot.Inline)]
    private Mixture MixtureOf(BlockContext block, int at, int before)
    {
        ReadOnlySpan<float> own = outputs.AsSpan(at * Outputs, Outputs);
        Vector128<float> terms = (Vector128.Create(own) * block.Predicted[2 * at])
            + (Vector128.Create(own[4..]) * block.Predicted[(2 * at) + 1]);
        float mean = Math.Clamp(block.Base + (GateUnit * (terms[0] + terms[1] + (terms[2] + terms[3]))), -MaxMean, MaxMean);
        float octaves = own[ScaleOutput] + (own[LeanOutput] * (SizeOf(before) / Octave));
        float narrow = Mixture.Power(octaves);
        float wide = Mixture.Power(octaves + 1 + own[SpreadOutput]);
        return new Mixture((mean, narrow), (mean, wide), own[ShareOutput]);
    }
}
