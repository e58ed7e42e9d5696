using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Training;
using Lic.Schemes;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// Trains the sensitivity network on what the <see cref="VisualLoss"/> really charges. A crop is coded and restored with the
/// network so far, and its loss is shared out as <see cref="Damage"/>. The network's ideal steps predict each cell's share
/// as energy / step^2, and it learns by the cross-entropy of the two. Steps and damage thus settle together.
/// </summary>
internal sealed class SensitivityTask(PyramidDesign design, Preset preset, TrainingOptions options) : PyramidTask(design)
{
    private const int Unit = 1 << Damage.Levels;

    // Shares fix only the ratios of the steps. This holds one group near the base step, on average.
    private const double AnchorWeight = 0.05;
    private const int AnchorLevel = 2;
    private const double ErrorWeight = 0.8;

    private readonly int batch = options.BatchSize ?? 4;
    private readonly int side = ((options.CropSize ?? 320) + Unit - 1) & -Unit;
    private Sample[] samples = [];

    public override TrainingPlan Plan { get; } = PlanOf(steps: preset == Preset.Paper ? 8000 : 1000);

    public override SchemeSettings ValidationSettings => new(75, Visual: true);

    protected override int LongestRound => 48;

    public override string Stage(double fraction) => "sensitivity";

    public override void WarmStart(StepContext context) =>
        throw new InvalidOperationException("This stage always starts from a model.");

    /// <summary>At quality 75, a point of SSIMULACRA 2 is worth about 0.03 bits a pixel.</summary>
    public override double Score(double bitsPerPixel, Raster original, Raster decoded) =>
        bitsPerPixel + (0.03 * (100 - ImageMetrics.Ssimulacra2(original, decoded)));

    protected override void Gather(PyramidScheme scheme, int start, int length, StepContext context)
    {
        var crops = new CropSource(context.Images, faithful: preset == Preset.Cpu);
        samples = new Sample[length];
        for (int i = 0; i < samples.Length; i++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Random random = StepContext.RandomFor(context.Seed, start + i, 1);
            samples[i] = Measure(scheme, crops.Draw(side, side, random), CropSource.DrawQuality(random), context.Device);
        }
    }

    protected override Tensor Loss(StepContext context, int stepInRound)
    {
        // Each sample is seen once in each quarter of the round, at the default batch size.
        Sample[] chosen = [.. Enumerable.Range(0, batch).Select(i => samples[((stepInRound * batch) + i) % samples.Length])];
        Tensor Stack(Func<Sample, float[]> values) => stack(chosen.Select(sample => tensor(values(sample)))).to(context.Device);
        Tensor[] inputs = NetworkInputs.Stack([.. chosen.Select(sample => sample.Inputs)], context.Device, ScalarType.Float32);
        Tensor outputs = Networks.Sensitivity!.forward(inputs);

        Tensor octaves = cat([.. Enumerable.Range(0, Damage.Levels).Select(level => OctavesOn(level, outputs).flatten(1))], 1);
        Tensor logEnergies = (Stack(sample => sample.Energies) + 1e-6).log();
        Tensor logShares = F.log_softmax(logEnergies - (2 * Math.Log(2) * octaves), 1);
        Tensor shares = Stack(sample => sample.Shares);

        // Subtracting the energies changes no gradient. It makes the loss the gain over equal steps, in nats.
        Tensor crossEntropy = (shares * (F.log_softmax(logEnergies, 1) - logShares)).sum(1).mean();
        Tensor anchor = outputs.select(1, SensitivityMap.GroupOf(AnchorLevel, 0)).mean().square();
        Tensor excess = (outputs.select(1, SensitivityMap.ErrorChannel) * Math.Log(2)).exp().mean([1, 2]).log2();
        Tensor miss = F.smooth_l1_loss(excess, Stack(sample => [sample.ExcessError]).flatten(), beta: 0.3);
        return crossEntropy + (AnchorWeight * anchor) + (ErrorWeight * miss);
    }

    /// <summary>A level's groups, on the grid that its damage has.</summary>
    private static Tensor OctavesOn(int level, Tensor outputs)
    {
        int first = SensitivityMap.GroupOf(level, 0);
        int groups = SensitivityMap.GroupOf(level, SensitivityMap.Kinds - 1) + 1 - first;
        int cells = 1 << Math.Max(0, level + 1 - BandEnergies.CellBits);
        return F.avg_pool2d(outputs.narrow(1, first, groups), cells, cells);
    }

    private static Sample Measure(PyramidScheme scheme, Raster picture, double quality, Device device)
    {
        VisualTune tune = scheme.Encoder.Visual!;
        using var energies = new BandEnergies(picture);
        using PyramidSource source = scheme.Encoder.Analyse(picture, tune.Space, energies, Workers.Single);
        Choices choices = tune.Choose(picture, energies, quality, Workers.Single);
        using SensitivityMap? map = choices.Sensitivity;
        using var coded = new PyramidPicture(scheme, picture.Width, picture.Height, picture.Colours);
        coded.Encode(source, choices, null, Workers.Single);

        using var scope = NewDisposeScope();
        (Tensor truth, Tensor decoded) = Restore(coded, picture);
        truth = truth.to(device);
        decoded = decoded.to(device).requires_grad_();
        double aim = tune.TargetError(quality);
        (Tensor loss, Tensor structure) = VisualLoss.Of((ConeSpace)coded.Space, truth, decoded, full([1], aim, device: device));
        loss.sum().backward();
        Damage damage = Damage.Of(decoded.detach() - truth, decoded.grad!);
        Tensor harm = cat([.. damage.Harm.Select(level => level.flatten())]);

        // The error is taken back to what it would have been at the usual step.
        double usual = tune.UsualStep(quality);
        double shift = Math.Log2(choices.Steps.Base / usual);
        double excess = Math.Log2(structure.item<float>() / aim) - (VisualTune.ErrorSlope * shift);
        void Read(int input, FeatureMap part) => energies.Read(input, part, Steps.FeatureOf(usual));
        return new Sample(
            new NetworkInputs(BandEnergies.Inputs, coded.Bounds, Read),
            (harm / harm.sum().clamp_min(0.2)).ToFloats(),
            cat([.. damage.Energy.Select(level => level.flatten())]).ToFloats(),
            (float)Math.Clamp(excess, -4, 4));
    }

    /// <summary>The original and the restored pixels on the colour axes, as [1, 3, height, width].</summary>
    private static (Tensor Truth, Tensor Decoded) Restore(PyramidPicture coded, Raster picture)
    {
        Rect bounds = coded.Bounds;
        float[] truth = new float[3 * bounds.Area];
        float[] decoded = new float[3 * bounds.Area];
        Restoration.Run(coded, Workers.Single, (x, y, plain, restored) =>
        {
            int width = restored.Length / picture.Colours;
            coded.Space.Read(picture, x, y, plain);
            for (int colour = 0; colour < picture.Colours; colour++)
            {
                int at = (colour * bounds.Area) + bounds.IndexOf(x, y);
                plain.Slice(colour * width, width).CopyTo(truth.AsSpan(at));
                restored.Slice(colour * width, width).CopyTo(decoded.AsSpan(at));
            }
        });
        long[] shape = [1, 3, bounds.Height, bounds.Width];
        return (tensor(truth, shape), tensor(decoded, shape));
    }

    /// <param name="Inputs">What the network sees.</param>
    /// <param name="Shares">Each level, group and cell's share of the loss.</param>
    /// <param name="Energies">Its squared error.</param>
    /// <param name="ExcessError">What <see cref="SensitivityMap.ExcessError"/> should have been.</param>
    private sealed record Sample(NetworkInputs Inputs, float[] Shares, float[] Energies, float ExcessError);
}
