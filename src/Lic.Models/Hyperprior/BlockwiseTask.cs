using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>Trains a block-wise model through its stages.</summary>
internal sealed class BlockwiseTask(BlockwiseRecipe recipe, HyperpriorNetwork network, TrainingOptions options) : HyperpriorTask(
    recipe, network, new TrainingPlan(recipe.Stage is { } only ? PaperSteps[(int)only] : PaperSteps.Sum(), 5e-5, Precondition: false), paperBatch: 8, options)
{
    private const int Block = HyperpriorNetwork.BlockSize;

    // Fusion costs more than the whole small codec, so on a CPU it trains on a window of each crop.
    private const int CpuWindow = 96;

    private static readonly int[] PaperSteps = [5_000_000, 5_000_000, 1_000_000, 1_000_000];
    private static readonly int[] CpuShares = [12, 3, 2, 3];

    protected override int CpuSide => 2 * Block;

    /// <summary>Cuts pictures into blocks less their 8-bit means.</summary>
    public static (Tensor Blocks, Tensor Means) Split(Tensor pictures)
    {
        Tensor blocks = pictures.unfold(2, Block, Block).unfold(3, Block, Block).permute(0, 2, 3, 4, 5, 1).reshape(-1, Block, Block, 3).permute(0, 3, 1, 2);
        Tensor means = (blocks.mean([2, 3], keepdim: true) * 255).round() / 255;
        return (blocks - means, means);
    }

    public static Tensor Join(Tensor blocks, long[] shape) =>
        blocks.reshape(shape[0], shape[2] / Block, shape[3] / Block, 3, Block, Block).permute(0, 3, 1, 4, 2, 5).reshape(shape);

    public override string Stage(double fraction) => Locate(fraction).Stage.ToString().ToLowerInvariant();

    /// <summary>On a CPU each stage has a schedule of its own, and those that refine take smaller steps.</summary>
    public override double Schedule(int step, double fraction) => Locate(fraction) is var (stage, within) && IsPaper ? 1
        : base.Schedule(step, within) * (stage == BlockwiseStage.Codec ? 1 : Math.Min(1, 0.05 + (10 * within)) * (stage == BlockwiseStage.Fusion ? 1 : 0.4));

    public override Tensor Loss(StepContext context)
    {
        BlockwiseStage stage = Locate(context.Fraction).Stage;
        Tensor pictures = Batch(context), decoded;
        (Tensor blocks, Tensor means) = Split(pictures);
        CodedLatents coded;
        Tensor rate;
        using (set_grad_enabled(stage is BlockwiseStage.Codec or BlockwiseStage.Joint))
        {
            coded = Codec.Code(Codec.Analysis.forward([blocks]), stage == BlockwiseStage.Quantisation ? Quantisation.Rounded : Quantisation.Noise, context.Noise);
            rate = Rate(coded, pictures);
        }

        using (set_grad_enabled(stage != BlockwiseStage.Fusion))
        {
            decoded = Join(Codec.Synthesis.forward(coded.Quantised)[0] + means, pictures.shape);
        }

        if (stage == BlockwiseStage.Codec || IsPaper)
        {
            return rate + (Lambda * Distance(pictures, stage == BlockwiseStage.Codec ? decoded : Codec.Fusion!.forward(decoded)));
        }

        int room = (int)pictures.shape[2] - CpuWindow + 1, left = context.Random.Next(room), top = context.Random.Next(room);
        Tensor Window(Tensor whole) => whole.narrow(2, top, CpuWindow).narrow(3, left, CpuWindow);
        Tensor gain = Distance(Window(pictures), Window(decoded)) - Distance(Window(pictures), Codec.Fusion!.forward(Window(decoded)));
        return rate + (Lambda * (Distance(pictures, decoded) - gain));
    }

    protected override Tensor WarmPictures(StepContext context) => Split(base.WarmPictures(context)).Blocks;

    private (BlockwiseStage Stage, double Within) Locate(double fraction)
    {
        int[] shares = IsPaper ? PaperSteps : CpuShares;
        double place = fraction * shares.Sum();
        int stage = 0;
        for (; stage < shares.Length - 1 && place >= shares[stage]; stage++)
        {
            place -= shares[stage];
        }

        return recipe.Stage is { } only ? (only, fraction) : ((BlockwiseStage)stage, place / shares[stage]);
    }
}
