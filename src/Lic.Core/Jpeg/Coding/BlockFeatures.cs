using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Exact.Learned;

namespace Lic.Jpeg.Coding;

/// <summary>What the network for JPEG coefficients sees of a block, column by column, and what it answers.</summary>
internal static class BlockFeatures
{
    // Each of these has a size for each coefficient, in zigzag order and in steps of the block's own quantiser.
    public const int North = 0;
    public const int West = North + Zigzag.Length;
    public const int Around = West + Zigzag.Length;
    public const int Guides = Around + Zigzag.Length;
    public const int Steps = Guides + (GuideCount * Zigzag.Length);

    /// <summary>The sizes of the neighbours' waves along the top edge, and then along the left.</summary>
    public const int Edges = Steps + Zigzag.Length;

    /// <summary>
    /// Whether there is a block to the north, and to the west; whether each guide is there; and the subsampling.
    /// </summary>
    public const int Flags = Edges + (2 * Zigzag.Side);

    /// <summary>1 for each diagonal up to the block's extent. From here on, the trunk sees nothing.</summary>
    public const int Extent = Flags + 16;

    /// <summary>The sizes of the block's own coefficients, as far as they are coded.</summary>
    public const int Own = Extent + 16;

    /// <summary>For each guide, how steeply and how closely the plane follows it.</summary>
    public const int Fits = Own + Zigzag.Length;

    /// <summary>For each coefficient of the diagonal in hand, what the edges say of it.</summary>
    public const int Hints = Fits + 16;

    public const int GuideCount = 2;
    public const int HintCount = 4;

    /// <summary>Each coefficient's mean is a weighted sum of so many predictions.</summary>
    public const int Predictions = 8;

    // A coefficient's outputs: a weight for each prediction, in units of GateUnit; the octaves of the narrow bell's scale; how
    // many more than one the wide bell has; the logit of the narrow bell's share; and the octaves that both gain for each
    // octave of the coefficient before it on the diagonal.
    public const int ScaleOutput = Predictions;
    public const int SpreadOutput = ScaleOutput + 1;
    public const int ShareOutput = SpreadOutput + 1;
    public const int LeanOutput = ShareOutput + 1;
    public const int Outputs = LeanOutput + 1;
    public const float GateUnit = 0.125f;

    /// <summary>The branch after those of the diagonals. Its outputs are the logits of a binary tree, from node 1 on.</summary>
    public const int ExtentBranch = Zigzag.Diagonals;
    public const int ExtentBits = 4;

    /// <summary>What <see cref="SizeOf"/> gains when a large value doubles.</summary>
    public const float Octave = 256;

    public static BranchedDesign Design { get; } = new(
        "jpeg-1",
        Features: Hints + (HintCount * Zigzag.Side),
        TrunkInputs: Extent,
        Trunk: [128, 64],
        Hidden: 64,
        [.. Enumerable.Range(0, Zigzag.Diagonals).Select(BranchOf), new Branch([], 1 << ExtentBits)]);

    /// <summary>About log2(1 + |value|), as a feature.</summary>
    [MethodImpl(Hot.Inline)]
    public static short SizeOf(float value) => PortableMath.QuickLog2(1 + Math.Abs(value));

    /// <summary>It sees the higher diagonals of the block itself, and its own diagonal in all the rest.</summary>
    private static Branch BranchOf(int diagonal)
    {
        int first = Zigzag.Starts[diagonal];
        int end = Zigzag.Starts[diagonal + 1];
        int[] groups = [North, West, Around, Guides, Guides + Zigzag.Length, Steps];
        int[] columns =
        [
            .. groups.SelectMany(group => Pairs(group + first, group + end)),
            .. Pairs(Extent + diagonal + 1, Own),
            .. Pairs(Own + end, Fits + (2 * GuideCount)),
            .. Pairs(Hints, Hints + (HintCount * (end - first))),
        ];
        return new Branch(columns, Outputs * (end - first));
    }

    private static IEnumerable<int> Pairs(int start, int end) => Enumerable.Range(start & -2, ((end + 1) & -2) - (start & -2));
}
