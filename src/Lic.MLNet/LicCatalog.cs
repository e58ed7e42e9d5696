using static Lic.MLNet.LicColumnOptions;

namespace Lic.MLNet;

/// <summary>Lic's estimators, on <see cref="MLContext.Transforms"/>.</summary>
public static class LicCatalog
{
    /// <summary>Encodes images with a built-in or loaded model.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with each image's <c>.lic</c> file.</param>
    /// <param name="inputColumnName">The column of images.</param>
    /// <param name="quality">From 1 to 100.</param>
    /// <param name="model">The model; null for <see cref="LicModel.Default"/>.</param>
    public static LicEncodingEstimator EncodeLic(
        this TransformsCatalog catalog,
        string outputColumnName = Compressed,
        string inputColumnName = Image,
        int quality = 75,
        LicModel? model = null) =>
        new(catalog, new()
        {
            OutputColumnName = outputColumnName,
            InputColumnName = inputColumnName,
            Quality = quality,
            Model = model,
        });

    /// <summary>Encodes images with a built-in or loaded model.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">All the options.</param>
    public static LicEncodingEstimator EncodeLic(this TransformsCatalog catalog, LicEncodingEstimator.Options options) =>
        new(catalog, options);

    /// <summary>Decodes <c>.lic</c> files, such as <c>LoadRawImageBytes</c> reads, to images.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with the images.</param>
    /// <param name="inputColumnName">The column of bytes.</param>
    /// <param name="options">How to decode. All but the thread count is saved with the pipeline, the models too.</param>
    public static LicDecodingEstimator DecodeLic(
        this TransformsCatalog catalog,
        string outputColumnName = Decoded,
        string inputColumnName = Compressed,
        LicDecodeOptions? options = null) =>
        new(new LicDecodingTransformer(
            new PipelineHost(catalog, nameof(LicDecodingEstimator)), outputColumnName, inputColumnName, options ?? new()));

    /// <summary>Turns latent columns, which may have been edited, back into images.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="model">The model that made them: a hyperprior, octave or recurrent one.</param>
    /// <param name="outputColumnName">The column to add with the images.</param>
    /// <param name="inputColumnName">The encoder's <see cref="LicColumnOptions.LatentColumnName"/>. Shapes are read too.</param>
    /// <param name="sizeColumnName">
    /// A column of images whose sizes the results take. If null, each covers its latent's grid: the padded picture.
    /// </param>
    /// <exception cref="NotSupportedException">The model's latents do not determine a picture.</exception>
    public static LicLatentDecodingEstimator DecodeLicLatent(
        this TransformsCatalog catalog,
        LicModel model,
        string outputColumnName = Decoded,
        string inputColumnName = Latent,
        string? sizeColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        var host = new PipelineHost(catalog, nameof(LicLatentDecodingEstimator));
        return new(new LicLatentDecodingTransformer(host, model, outputColumnName, inputColumnName, sizeColumnName));
    }

    /// <summary>Trains a model of the built-in family, which serves every quality.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with each image's <c>.lic</c> file.</param>
    /// <param name="inputColumnName">The column of images.</param>
    /// <param name="quality">The quality that the fitted transformer codes at, from 1 to 100.</param>
    /// <param name="steps">The steps to train for; null for the CPU preset's.</param>
    /// <param name="startFrom">A model of the same form to start from.</param>
    public static PyramidCodecEstimator PyramidCodec(
        this TransformsCatalog catalog,
        string outputColumnName = Compressed,
        string inputColumnName = Image,
        int quality = 75,
        int? steps = null,
        LicModel? startFrom = null) =>
        new(catalog, new PyramidCodecEstimator.Options { Quality = quality }
            .With(outputColumnName, inputColumnName, steps, startFrom));

    /// <summary>Trains a model of the built-in family, which serves every quality.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">All the options.</param>
    public static PyramidCodecEstimator PyramidCodec(this TransformsCatalog catalog, PyramidCodecEstimator.Options options) =>
        new(catalog, options);

    /// <summary>Trains a hyperprior or joint autoregressive model with EASN.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with each image's <c>.lic</c> file.</param>
    /// <param name="inputColumnName">The column of images.</param>
    /// <param name="ratePoint">1 for a model that serves every quality, or 2 to 6 for one of that rate alone.</param>
    /// <param name="steps">The steps to train for; null for the CPU preset's.</param>
    /// <param name="startFrom">A model of the same form to start from.</param>
    public static EasnCodecEstimator EasnCodec(
        this TransformsCatalog catalog,
        string outputColumnName = Compressed,
        string inputColumnName = Image,
        int ratePoint = 1,
        int? steps = null,
        LicModel? startFrom = null) =>
        new(catalog, AtRate<EasnCodecEstimator.Options>(ratePoint)
            .With(outputColumnName, inputColumnName, steps, startFrom));

    /// <summary>Trains a hyperprior or joint autoregressive model with EASN.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">All the options.</param>
    public static EasnCodecEstimator EasnCodec(this TransformsCatalog catalog, EasnCodecEstimator.Options options) =>
        new(catalog, options);

    /// <summary>Trains a model on generalized octave convolutions, with a high and a low latent.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with each image's <c>.lic</c> file.</param>
    /// <param name="inputColumnName">The column of images.</param>
    /// <param name="ratePoint">1 for a model that serves every quality, or 2 to 6 for one of that rate alone.</param>
    /// <param name="steps">The steps to train for; null for the CPU preset's.</param>
    /// <param name="startFrom">A model of the same form to start from.</param>
    public static OctaveCodecEstimator OctaveCodec(
        this TransformsCatalog catalog,
        string outputColumnName = Compressed,
        string inputColumnName = Image,
        int ratePoint = 1,
        int? steps = null,
        LicModel? startFrom = null) =>
        new(catalog, AtRate<OctaveCodecEstimator.Options>(ratePoint)
            .With(outputColumnName, inputColumnName, steps, startFrom));

    /// <summary>Trains a model on generalized octave convolutions, with a high and a low latent.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">All the options.</param>
    public static OctaveCodecEstimator OctaveCodec(this TransformsCatalog catalog, OctaveCodecEstimator.Options options) =>
        new(catalog, options);

    /// <summary>Trains a recurrent model, whose quality picks the number of iterations.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with each image's <c>.lic</c> file.</param>
    /// <param name="inputColumnName">The column of images.</param>
    /// <param name="quality">The quality that the fitted transformer codes at, from 1 to 100.</param>
    /// <param name="steps">The steps to train for; null for the CPU preset's.</param>
    /// <param name="startFrom">A model of the same form to start from.</param>
    public static RecurrentCodecEstimator RecurrentCodec(
        this TransformsCatalog catalog,
        string outputColumnName = Compressed,
        string inputColumnName = Image,
        int quality = 75,
        int? steps = null,
        LicModel? startFrom = null) =>
        new(catalog, new RecurrentCodecEstimator.Options { Quality = quality }
            .With(outputColumnName, inputColumnName, steps, startFrom));

    /// <summary>Trains a recurrent model, whose quality picks the number of iterations.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">All the options.</param>
    public static RecurrentCodecEstimator RecurrentCodec(
        this TransformsCatalog catalog, RecurrentCodecEstimator.Options options) =>
        new(catalog, options);

    /// <summary>Trains a block-wise model with a fusion network.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="outputColumnName">The column to add with each image's <c>.lic</c> file.</param>
    /// <param name="inputColumnName">The column of images.</param>
    /// <param name="ratePoint">1 for a model that serves every quality, or 2 to 6 for one of that rate alone.</param>
    /// <param name="steps">The steps to train for; null for the CPU preset's.</param>
    /// <param name="startFrom">A model of the same form to start from.</param>
    public static BlockwiseCodecEstimator BlockwiseCodec(
        this TransformsCatalog catalog,
        string outputColumnName = Compressed,
        string inputColumnName = Image,
        int ratePoint = 1,
        int? steps = null,
        LicModel? startFrom = null) =>
        new(catalog, AtRate<BlockwiseCodecEstimator.Options>(ratePoint)
            .With(outputColumnName, inputColumnName, steps, startFrom));

    /// <summary>Trains a block-wise model with a fusion network.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="options">All the options.</param>
    public static BlockwiseCodecEstimator BlockwiseCodec(
        this TransformsCatalog catalog, BlockwiseCodecEstimator.Options options) =>
        new(catalog, options);

    private static T AtRate<T>(int ratePoint)
        where T : RateDistortionOptions, new() => ratePoint == 1 ? new T() : new T { RatePoint = ratePoint };

    private static T With<T>(this T options, string output, string input, int? steps, LicModel? startFrom)
        where T : CodecEstimatorOptions
    {
        options.OutputColumnName = output;
        options.InputColumnName = input;
        options.Steps = steps;
        options.StartFrom = startFrom;
        return options;
    }
}
