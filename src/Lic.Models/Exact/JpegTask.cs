using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Exact.Learned;
using Lic.Jpeg;
using Lic.Jpeg.Coding;
using static Lic.Jpeg.Coding.BlockFeatures;

namespace Lic.Models.Exact;

/// <summary>Trains the network for JPEG coefficients, on some of the blocks of small windows in many files.</summary>
/// <param name="files">The planes of each file.</param>
internal sealed class JpegTask(IReadOnlyList<CoefficientPlane[]> files) : ExactTask
{
    private const int BlocksPerBatch = 2048;
    private const int WindowSide = 12;

    // The share of a window's blocks that is taken. Its first row and column lack neighbours, as few blocks of a file do.
    private const double InnerShare = 0.6;
    private const double BorderShare = 0.1;

    // A coefficient's labels: its predictions; its value less the base; the octaves of the one before it; and, on a block's
    // last diagonal, one more than the block's number.
    private const int ValueLabel = Predictions;
    private const int BeforeLabel = ValueLabel + 1;
    private const int LastLabel = BeforeLabel + 1;
    private const int Labels = LastLabel + 1;

    public override BranchedDesign Design => BlockFeatures.Design;

    public override string Unit => "block";

    /// <exception cref="InvalidDataException">The file has no coefficients that can be read.</exception>
    public static CoefficientPlane[] PlanesOf(byte[] jpeg, CancellationToken cancellation) =>
        ScanReader.ReadAll(new JpegLayout(JpegSegments.List(jpeg)), cancellation).Planes;

    /// <summary>Adds each block of an area with the given chances.</summary>
    public static void Sample(BranchedBatch batch, CoefficientPlane[] planes, int index, Rect area, Func<bool, bool> takes) =>
        new Sampler(batch, planes, index, takes).Walk(area, () => true);

    public override void Draw(BranchedBatch batch, Random random)
    {
        while (batch.Places < BlocksPerBatch)
        {
            CoefficientPlane[] planes = files[random.Next(files.Count)];
            int index = random.Next(2) == 0 ? 0 : random.Next(planes.Length);
            int left = random.Next(Math.Max(0, planes[index].Across - WindowSide) + 1);
            int top = random.Next(Math.Max(0, planes[index].Down - WindowSide) + 1);
            Rect window = new Rect(left, top, WindowSide, WindowSide).Clip(planes[index].Across, planes[index].Down);
            Sample(batch, planes, index, window, inner => random.NextDouble() < (inner ? InnerShare : BorderShare));
        }
    }

    public override Tensor Bits(BranchedBatch batch, BranchedModule network)
    {
        (Tensor Outputs, Tensor Labels)?[] answers = batch.Run(network);
        (Tensor Outputs, Tensor Labels)[] diagonals = [.. answers[..ExtentBranch].OfType<(Tensor, Tensor)>()];
        Tensor outputs = cat([.. diagonals.Select(answer => answer.Outputs.reshape(-1, Outputs))]);
        Tensor labels = cat([.. diagonals.Select(answer => answer.Labels.reshape(-1, Labels))]).t().contiguous();
        Tensor[] parts = outputs.t().contiguous().split([Predictions, Outputs - Predictions]);
        Tensor[] shape = parts[1].unbind();
        Tensor Output(int number) => shape[number - Predictions];

        Tensor means = GateUnit * (parts[0] * labels.narrow(0, 0, Predictions)).sum(dim: 0);
        Tensor octaves = Output(ScaleOutput) + (Output(LeanOutput) * labels[BeforeLabel]);
        Tensor scales = MixtureMass.Power(stack([octaves, octaves + 1 + Output(SpreadOutput)]));
        Tensor values = labels[ValueLabel];
        Tensor mass = new MixtureMass(means, scales, Output(ShareOutput)).Between(values - 0.5, values + 0.5);

        // A last diagonal is known not to be all zeros, which saves the bits of saying so.
        Tensor last = labels[LastLabel].nonzero().flatten();
        Tensor Of(Tensor all) => all.index_select(-1, last);
        Tensor notZero = new MixtureMass(Of(means), Of(scales), Of(Output(ShareOutput))).NotZero().clamp(1e-9, 1 - 1e-6);
        Tensor blocks = Of(labels[LastLabel]).to(ScalarType.Int64);
        Tensor logEmpty = zeros(batch.Places + 1).index_add(0, blocks, (-notZero).log1p(), 1);
        Tensor known = MixtureMass.BitsOf(-logEmpty.masked_select(logEmpty.detach() < 0).expm1());

        return MixtureMass.BitsOf(mass).sum() - known.sum() + ExtentBitsOf(answers[ExtentBranch]!.Value);
    }

    /// <summary>The labels are each decision's node, with a minus for a 0.</summary>
    private static Tensor ExtentBitsOf((Tensor Outputs, Tensor Labels) answer)
    {
        Tensor logits = answer.Outputs.gather(1, answer.Labels.abs().to(ScalarType.Int64)) * answer.Labels.sign();
        return -F.logsigmoid(logits * Math.Log(2)).sum() / Math.Log(2);
    }

    /// <summary><paramref name="takes"/> is told whether a block has both neighbours.</summary>
    private sealed class Sampler(BranchedBatch batch, CoefficientPlane[] planes, int index, Func<bool, bool> takes)
        : BlockWalk(planes, index)
    {
        // By lane: the block's number in the batch, or -1.
        private readonly List<int> places = [];

        protected override void CodeExtents(ReadOnlySpan<int> lanes)
        {
            places.Clear();
            Span<float> path = stackalloc float[ExtentBits];
            foreach (int lane in lanes)
            {
                int extent = Blocks[lane].LastDiagonal = ExtentOf(Blocks[lane].Values);
                Span<short> row = Rows[lane];
                places.Add(takes(row[Flags] != 0 && row[Flags + 1] != 0) ? batch.AddPlace(row) : -1);
                for (int bit = 0; bit < ExtentBits; bit++)
                {
                    int node = ((1 << ExtentBits) + extent) >> (bit + 1);
                    path[bit] = ((extent >> bit) & 1) == 1 ? node : -node;
                }

                if (places[lane] >= 0)
                {
                    batch.AddQuestion(ExtentBranch, places[lane], row, path);
                }
            }
        }

        protected override void CodeDiagonal(int diagonal, ReadOnlySpan<int> lanes)
        {
            int count = Zigzag.CountOn(diagonal);
            Span<float> labels = stackalloc float[Labels * count];
            foreach (int lane in lanes)
            {
                if (places[lane] < 0)
                {
                    continue;
                }

                BlockContext block = Blocks[lane];
                ReadOnlySpan<short> values = block.Values.Slice(Zigzag.Starts[diagonal], count);
                bool isLast = diagonal > 0 && diagonal == block.LastDiagonal;
                for (int at = 0; at < count; at++)
                {
                    Span<float> own = labels.Slice(at * Labels, Labels);
                    MemoryMarshal.Cast<Vector128<float>, float>(block.Predicted).Slice(at * Predictions, Predictions).CopyTo(own);
                    own[ValueLabel] = values[at] - block.Base;
                    own[BeforeLabel] = at == 0 || isLast ? 0 : SizeOf(values[at - 1]) / Octave;
                    own[LastLabel] = isLast ? places[lane] + 1 : 0;
                }

                batch.AddQuestion(diagonal, places[lane], Rows[lane], labels);
            }
        }
    }
}
