using Lic.Models.Export;
using Lic.Models.Hyperprior;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using Lic.Models.Training;
using Lic.Schemes;

namespace Lic.Models;

/// <summary>A hyperprior or joint autoregressive model with EASN in place of GDN (Shin et al., 2022).</summary>
public sealed record EasnRecipe : RateDistortionRecipe
{
    private const string Note = "easn";

    /// <summary>The form of EASN. The default is <see cref="EasnVariant.C"/>.</summary>
    public EasnVariant Variant { get; init => field = Check.Defined(value, nameof(Variant)); }

    /// <summary>The entropy model. The default is <see cref="Backbone.Joint"/>.</summary>
    public Backbone Backbone { get; init => field = Check.Defined(value, nameof(Backbone)); }

    /// <inheritdoc/>
    public override string Family => "easn";

    private protected override (int N, int M) Widths => Preset == Preset.Cpu ? (32, RatePoint <= 2 ? 64 : 128)
        : RatePoint > 2 ? (192, 320) : (Backbone == Backbone.Joint ? 192 : 128, 192);

    private protected override FormattableString Form => $"variant {Variant}, backbone {Backbone}";

    /// <summary>
    /// Draws <see cref="Easn.ScaleDetail"/> of a model's first layer, as the paper's figure 7 does: a grey picture of half the
    /// size, in which mid-grey is zero and white is the 99.9th percentile of the magnitudes.
    /// </summary>
    /// <param name="model">A model that was trained with this family.</param>
    /// <param name="picture">The picture to run it on.</param>
    /// <exception cref="ArgumentException">The model has no EASN layer.</exception>
    public static Raster DrawScaleMap(LicModel model, Raster picture)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(picture);
        if (model.File.Tables.GetValueOrDefault(Note) is not [>= 0 and < (int)EasnVariant.Gdn and int variant, >= 4 and <= 512 and int n])
        {
            throw new ArgumentException("The model has no EASN layer.");
        }

        TorchRuntime.Load();
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using HyperpriorNetwork network = Backbones.Create(Backbone.Hyperprior, (EasnVariant)variant, n, 4);
        Layer first = ((PlainTransform)network.Analysis).Chains[0].Steps[0];
        string path = network.named_modules().First(entry => entry.module == first).name;
        LicException.Guard(() =>
        {
            TensorData.Restore(first.Tensors(), name => model.File.Tensors.GetValueOrDefault($"{path}.{name}"));
            return true;
        });

        using var pixels = new Engine.FeatureMap(Planes.Padded(picture.Width, picture.Height, 16), 3);
        Planes.Read(picture, new Engine.Rect(0, 0, picture.Width, picture.Height), pixels);
        Tensor input = tensor(pixels.Values.ToArray(), [1, pixels.Area.Height, pixels.Area.Width, 3]).permute(0, 3, 1, 2);
        float[] detail = (first is Chain { Steps: [Layer strided, Easn easn] } ? easn.ScaleDetail(strided.forward(input)) : ((Easn)first).ScaleDetail(input)).ToFloats();
        float white = Math.Max(1e-12f, detail.Select(Math.Abs).Order().ElementAt((int)(0.999 * (detail.Length - 1))));
        var map = new Raster((picture.Width + 1) / 2, (picture.Height + 1) / 2, LicChannels.Grey);
        for (int y = 0; y < map.Height; y++)
        {
            ((IColourRows)map).Write(0, y, [.. detail.Skip(y * pixels.Area.Width / 2).Take(map.Width).Select(value => 128 + (127 * value / white))]);
        }

        return map;
    }

    // An epoch of Vimeo-90K's 64,612 training clips at batch 16 is about 4,000 steps; the plateau rule ends training.
    internal override TrainingTask CreateTask(TrainingOptions options) => new HyperpriorTask(
        this,
        Backbones.Create(Backbone, Variant, N, M),
        new TrainingPlan(4_000_000, Distortion == Distortion.Mse ? 1e-4 : 0.5e-4, Precondition: false)
        {
            ValidationInterval = 4000,
            PlateauHalvings = Distortion == Distortion.Mse ? 4 : 3,
        },
        paperBatch: 16,
        options)
    {
        Notes = { [Note] = [(int)Variant, N] },
    };
}
