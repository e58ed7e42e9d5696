using Lic.Models.Layers;

namespace Lic.Trainer.Claims;

/// <summary>One way to train a model. Arms of one family get the same steps, crops and seeds.</summary>
/// <param name="Name">Names its files.</param>
/// <param name="Recipe">What to train.</param>
/// <param name="From">The arm whose model it goes on from, for a quarter of the steps; or null.</param>
internal sealed record Arm(string Name, CodecRecipe Recipe, Arm? From = null);

/// <summary>A paper's finding that one arm does better than another.</summary>
/// <param name="Family">The paper's family.</param>
/// <param name="Text">The finding.</param>
/// <param name="Published">What the paper gives for it.</param>
/// <param name="Better">The arm that should win.</param>
/// <param name="Baseline">The arm that it should beat.</param>
internal sealed record Claim(string Family, string Text, string Published, Arm Better, Arm Baseline)
{
    private const string CurvesOnly = "curves only";
    private const string Untested = "not tested apart";

    public static IReadOnlyList<Claim> All { get; } = [.. Easn(), .. Octave(), .. Recurrent(), .. Blockwise()];

    private static Claim[] Easn()
    {
        Arm gdn = new("easn-gdn", new EasnRecipe { Variant = EasnVariant.Gdn });
        Arm c = new("easn-c", new EasnRecipe { Variant = EasnVariant.C });
        Arm deep = new("easn-deep", new EasnRecipe { Variant = EasnVariant.Deep });
        return
        [
            new("easn", "EASN-c beats GDN", CurvesOnly, c, gdn),
            new("easn", "EASN-deep beats EASN-c", CurvesOnly, deep, c),
        ];
    }

    private static Claim[] Octave()
    {
        Arm full = new("octave", new OctaveRecipe());
        Arm plain = new("octave-alpha-0", new OctaveRecipe { Alpha = 0 });
        Arm Ablated(OctaveAblation ablation) =>
            new($"octave-{ablation}".ToLowerInvariant(), new OctaveRecipe { Ablation = ablation });
        return
        [
            new("octave", "Alpha 0.5 beats alpha 0", CurvesOnly, full, plain),
            new("octave", "Activations inside beat Act-Out", "+0.26 dB", full, Ablated(OctaveAblation.ActOut)),
            new("octave", "An octave hyperprior beats Core-Oct", "+0.48 dB", full, Ablated(OctaveAblation.CoreOct)),
            new("octave", "GoConv beats Org-Oct", "+3.4 dB", full, Ablated(OctaveAblation.OrgOct)),
        ];
    }

    private static Claim[] Recurrent()
    {
        Arm full = new("recurrent", new RecurrentRecipe());
        Arm plain = new("recurrent-no-gdn", new RecurrentRecipe { Gdn = false });
        Arm fewer = new("recurrent-32", new RecurrentRecipe { Signs = 32 });
        return
        [
            new("recurrent", "GDN beats plain convolutions", CurvesOnly, full, plain),
            new("recurrent", "38 signs beat 32", CurvesOnly, full, fewer),
        ];
    }

    private static Claim[] Blockwise()
    {
        // The same network on whole pictures. Its training crops are of a block's size too.
        Arm whole = new("easn-gdn", new EasnRecipe { Variant = EasnVariant.Gdn });
        Arm blocks = new("blockwise-codec", new BlockwiseRecipe { Stage = BlockwiseStage.Codec });
        Arm withMeans = new("blockwise-means-kept", new BlockwiseRecipe { Stage = BlockwiseStage.Codec, MeanRemoval = false });
        Arm fusion = new("blockwise-fusion", new BlockwiseRecipe { Stage = BlockwiseStage.Fusion }, blocks);
        Arm joint = new("blockwise-joint", new BlockwiseRecipe { Stage = BlockwiseStage.Joint }, fusion);
        Arm rounded = new("blockwise-quantisation", new BlockwiseRecipe { Stage = BlockwiseStage.Quantisation }, joint);
        return
        [
            new("blockwise", "Blocks, before fusion, beat whole pictures", Untested, blocks, whole),
            new("blockwise", "Removing the means helps", Untested, blocks, withMeans),
            new("blockwise", "Fusion helps", Untested, fusion, blocks),
            new("blockwise", "Joint training helps", Untested, joint, fusion),
            new("blockwise", "Quantisation fine-tuning helps", Untested, rounded, joint),
            new("blockwise", "All stages, with their extra steps, beat whole pictures", CurvesOnly, rounded, whole),
        ];
    }
}
