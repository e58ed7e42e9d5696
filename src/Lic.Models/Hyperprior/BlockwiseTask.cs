using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>Trains a block-wise model through its stages.</summary>
internal sealed class BlockwiseTask(BlockwiseRecipe recipe, HyperpriorNetwork network, TrainingOptions options)
    : HyperpriorTask(recipe, network, PaperScheduleOf(recipe.Stage), options)
{
    private const int Block = HyperpriorNetwork.BlockSize;

    // Fusion costs more than the whole small codec, so on a CPU it trains on a window of each crop.
    private const int CpuWindow = 96;

    private static readonly int[] PaperSteps = [5_000_000, 5_000_000, 1_000_000, 1_000_000];
    private static readonly int[] CpuShares = [12, 3, 2, 3];

    // The codec's own stage needs single blocks, of which a step can see several, each at its own rate.
    protected override int CpuSide => recipe.Stage == BlockwiseStage.Codec ? Block : 2 * Block;

    protected override double Centre => recipe.MeanRemoval ? 0 : base.Centre;

    public static Tensor Join(Tensor blocks, long[] shape) =>
        blocks.reshape(shape[0], shape[2] / Block, shape[3] / Block, 3, Block, Block).permute(0, 3, 1, 4, 2, 5).reshape(shape);

    /// <summary>Cuts pictures into blocks less their 8-bit means, or less nothing.</summary>
    public (Tensor Blocks, Tensor Means) Split(Tensor pictures)
    {
        Tensor grid = pictures.reshape(pictures.shape[0], 3, pictures.shape[2] / Block, Block, pictures.shape[3] / Block, Block);
        Tensor channelsLast = grid.permute(0, 2, 4, 3, 5, 1).reshape(-1, Block, Block, 3);
        Tensor blocks = channelsLast.permute(0, 3, 1, 2);
        Tensor means = recipe.MeanRemoval
            ? (blocks.mean([2, 3], keepdim: true) * 255).round() / 255
            : zeros(1, device: pictures.device);
        return (blocks - means, means);
    }

    public override string Stage(double fraction) => Locate(fraction).Stage.ToString().ToLowerInvariant();

    /// <summary>On a CPU each stage has a schedule of its own, and those that refine take smaller steps.</summary>
    public override double Schedule(int step, double fraction)
    {
        if (IsPaper)
        {
            return 1;
        }

        (BlockwiseStage stage, double within) = Locate(fraction);
        double warmUp = Math.Min(1, 0.05 + (10 * within));
        return base.Schedule(step, within) * stage switch
        {
            BlockwiseStage.Codec => 1,
            BlockwiseStage.Fusion => warmUp,
            _ => 0.4 * warmUp,
        };
    }

    public override Tensor Loss(StepContext context)
    {
        BlockwiseStage stage = Locate(context.Fraction).Stage;
        Tensor pictures = Batch(context);
        (Tensor blocks, Tensor means) = Split(pictures);

        // Until fusion joins them, each block is a picture of its own.
        Tensor units = stage == BlockwiseStage.Codec ? blocks + means : pictures;
        Rates rates = DrawRates(context, units);
        Tensor logSteps = rates.LogSteps.expand(-1, blocks.shape[0] / units.shape[0], 1, 1).reshape(-1, 1, 1, 1);
        var how = new Quantising(ModeOf(stage), context.Noise) { LogSteps = logSteps };
        CodedLatents coded;
        using (set_grad_enabled(stage is BlockwiseStage.Codec or BlockwiseStage.Joint))
        {
            coded = Codec.Code(Codec.Analysis.forward([blocks]), how);
        }

        Tensor decoded;
        using (set_grad_enabled(stage != BlockwiseStage.Fusion))
        {
            decoded = Codec.Synthesis.forward(coded.Quantised)[0] + means;
        }

        Tensor distortions = stage == BlockwiseStage.Codec
            ? Distance(units, decoded)
            : FusedDistance(pictures, Join(decoded, pictures.shape), context.Random);
        return Objective(coded, units, rates.Lambdas * distortions);
    }

    protected override Tensor WarmPictures(StepContext context) => Split(base.WarmPictures(context)).Blocks;

    private static PaperSchedule PaperScheduleOf(BlockwiseStage? stage)
    {
        int steps = stage is { } only ? PaperSteps[(int)only] : PaperSteps.Sum();
        return new PaperSchedule(new TrainingPlan(steps, 5e-5, Precondition: false), Batch: 8);
    }

    private static Quantisation ModeOf(BlockwiseStage stage) =>
        stage == BlockwiseStage.Quantisation ? Quantisation.Decoded : Quantisation.Noise;

    private Tensor FusedDistance(Tensor pictures, Tensor decoded, Random random)
    {
        if (IsPaper)
        {
            return Distance(pictures, Codec.Fusion!.forward(decoded));
        }

        int room = (int)pictures.shape[2] - CpuWindow + 1;
        int left = random.Next(room);
        int top = random.Next(room);
        Tensor Window(Tensor whole) => whole.narrow(2, top, CpuWindow).narrow(3, left, CpuWindow);
        Tensor before = Distance(Window(pictures), Window(decoded));
        Tensor after = Distance(Window(pictures), Codec.Fusion!.forward(Window(decoded)));
        return Distance(pictures, decoded) * (after + 1e-6) / (before + 1e-6);
    }

    private (BlockwiseStage Stage, double Within) Locate(double fraction)
    {
        if (recipe.Stage is { } only)
        {
            return (only, fraction);
        }

        int[] shares = IsPaper ? PaperSteps : CpuShares;
        double place = fraction * shares.Sum();
        int stage = 0;
        while (stage < shares.Length - 1 && place >= shares[stage])
        {
            place -= shares[stage++];
        }

        return ((BlockwiseStage)stage, place / shares[stage]);
    }
}
