using Lic.Models.Hyperprior;
using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models;

/// <summary>A hyperprior or joint autoregressive model with EASN in place of GDN (Shin et al., 2022).</summary>
public sealed record EasnRecipe : RateDistortionRecipe
{
    /// <summary>The form of EASN. The default is <see cref="EasnVariant.C"/>.</summary>
    public EasnVariant Variant { get; init => field = Check.Defined(value, nameof(Variant)); }

    /// <summary>The entropy model. The default is <see cref="Backbone.Joint"/>.</summary>
    public Backbone Backbone { get; init => field = Check.Defined(value, nameof(Backbone)); }

    /// <inheritdoc/>
    public override string Family => "easn";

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
        return ScaleMap.Draw(model, picture);
    }

    internal override TrainingTask CreateTask(TrainingOptions options)
    {
        // An epoch of Vimeo-90K's 64,612 training clips at batch 16 is about 4,000 steps; the plateau rule ends training.
        var plan = new TrainingPlan(4_000_000, Distortion == Distortion.Mse ? 1e-4 : 0.5e-4, Precondition: false)
        {
            ValidationInterval = 4000,
            PlateauHalvings = Distortion == Distortion.Mse ? 4 : 3,
        };
        return new HyperpriorTask(this, Backbones.Create(Backbone, Variant, Design), new PaperSchedule(plan, Batch: 16), options)
        {
            Notes = { [ScaleMap.Note] = [(int)Variant, Design.Stages[0]] },
        };
    }

    private protected override HyperpriorDesign PresetDesign(bool compact) => Preset switch
    {
        Preset.Paper when RatePoint > 2 => new(192, 320, compact),
        Preset.Paper => new(Backbone == Backbone.Joint ? 192 : 128, 192, compact),
        _ when compact => new(96, 256, compact),
        _ => new(32, RatePoint <= 2 ? 64 : 128, compact),
    };
}
