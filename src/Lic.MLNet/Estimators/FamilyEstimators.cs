using Lic.Models.Layers;

namespace Lic.MLNet;

/// <summary>Trains a model of the built-in family, which serves every quality.</summary>
public sealed class PyramidCodecEstimator : CodecEstimator
{
    internal PyramidCodecEstimator(TransformsCatalog catalog, Options options)
        : base(catalog, options)
    {
    }

    /// <summary>Options for <see cref="PyramidCodecEstimator"/>.</summary>
    public sealed class Options : CodecEstimatorOptions
    {
        /// <inheritdoc cref="PyramidRecipe.Size"/>
        public PyramidSize? Size { get; set; }

        /// <inheritdoc cref="PyramidRecipe.Stage"/>
        public PyramidStage Stage { get; set; }

        internal override CodecRecipe ToRecipe() => new PyramidRecipe { Size = Size, Stage = Stage };
    }
}

/// <summary>Trains a hyperprior or joint autoregressive model with EASN.</summary>
public sealed class EasnCodecEstimator : CodecEstimator
{
    internal EasnCodecEstimator(TransformsCatalog catalog, Options options)
        : base(catalog, options)
    {
    }

    /// <summary>Options for <see cref="EasnCodecEstimator"/>.</summary>
    public sealed class Options : RateDistortionOptions
    {
        /// <inheritdoc cref="EasnRecipe.Variant"/>
        public EasnVariant Variant { get; set; }

        /// <inheritdoc cref="EasnRecipe.Backbone"/>
        public Backbone Backbone { get; set; }

        internal override CodecRecipe ToRecipe() => Complete(new EasnRecipe { Variant = Variant, Backbone = Backbone });
    }
}

/// <summary>Trains a model on generalized octave convolutions, with a high and a low latent.</summary>
public sealed class OctaveCodecEstimator : CodecEstimator
{
    internal OctaveCodecEstimator(TransformsCatalog catalog, Options options)
        : base(catalog, options)
    {
    }

    /// <summary>Options for <see cref="OctaveCodecEstimator"/>.</summary>
    public sealed class Options : RateDistortionOptions
    {
        /// <inheritdoc cref="OctaveRecipe.Alpha"/>
        public double Alpha { get; set; } = 0.5;

        /// <inheritdoc cref="OctaveRecipe.Ablation"/>
        public OctaveAblation Ablation { get; set; }

        internal override CodecRecipe ToRecipe() => Complete(new OctaveRecipe { Alpha = Alpha, Ablation = Ablation });
    }
}

/// <summary>Trains a recurrent model, whose quality picks the number of iterations.</summary>
public sealed class RecurrentCodecEstimator : CodecEstimator
{
    internal RecurrentCodecEstimator(TransformsCatalog catalog, Options options)
        : base(catalog, options)
    {
    }

    /// <summary>Options for <see cref="RecurrentCodecEstimator"/>.</summary>
    public sealed class Options : CodecEstimatorOptions
    {
        /// <inheritdoc cref="RecurrentRecipe.Iterations"/>
        public int? Iterations { get; set; }

        /// <inheritdoc cref="RecurrentRecipe.Reconstruction"/>
        public Reconstruction? Reconstruction { get; set; }

        /// <inheritdoc cref="RecurrentRecipe.Signs"/>
        public int? Signs { get; set; }

        /// <inheritdoc cref="RecurrentRecipe.Gdn"/>
        public bool? Gdn { get; set; }

        internal override CodecRecipe ToRecipe() =>
            new RecurrentRecipe { Iterations = Iterations, Reconstruction = Reconstruction, Signs = Signs, Gdn = Gdn };
    }
}

/// <summary>Trains a block-wise model with a fusion network.</summary>
public sealed class BlockwiseCodecEstimator : CodecEstimator
{
    internal BlockwiseCodecEstimator(TransformsCatalog catalog, Options options)
        : base(catalog, options)
    {
    }

    /// <summary>Options for <see cref="BlockwiseCodecEstimator"/>.</summary>
    public sealed class Options : RateDistortionOptions
    {
        /// <inheritdoc cref="BlockwiseRecipe.Stage"/>
        public BlockwiseStage? Stage { get; set; }

        /// <inheritdoc cref="BlockwiseRecipe.FusionChannels"/>
        public int? FusionChannels { get; set; }

        /// <inheritdoc cref="BlockwiseRecipe.MeanRemoval"/>
        public bool MeanRemoval { get; set; } = true;

        internal override CodecRecipe ToRecipe() =>
            Complete(new BlockwiseRecipe { Stage = Stage, FusionChannels = FusionChannels, MeanRemoval = MeanRemoval });
    }
}
