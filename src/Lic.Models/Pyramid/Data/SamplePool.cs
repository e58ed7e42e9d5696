using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// A square of restoration data. Its planes are by colour and then quadrant, with zeros for a grey picture's chroma.
/// </summary>
/// <param name="Inputs">What the network sees.</param>
/// <param name="Truth">The original pixels, on the colour axes.</param>
/// <param name="Plain">The synthesised ones.</param>
/// <param name="Scales">For each position, what one unit of the network's output is worth.</param>
internal sealed record Patch(NetworkInputs Inputs, float[] Truth, float[] Plain, float[] Scales);

/// <summary>
/// Training data from one picture, taken from the real encoder as it runs with the model so far. Quantisation depends on
/// the model and the model on quantisation, so the two settle together, and training sees exactly what a decoder will.
/// </summary>
internal sealed class SamplePool
{
    // In squared units of the output. It keeps nearly flat pictures, whose errors nobody sees, from dominating.
    private const double ErrorFloor = 0.25;

    /// <param name="coded">A square whose side is a multiple of 8, encoded.</param>
    /// <param name="picture">Its original.</param>
    /// <param name="rows">What watched the encoder.</param>
    /// <param name="areas">Where to cut patches, at multiples of 8.</param>
    public SamplePool(PyramidPicture coded, Raster picture, RowSampler rows, IEnumerable<Rect> areas)
    {
        Rows = rows;
        IsGrey = picture.Colours == 1;
        Patches = [.. areas.Select(area => Cut(coded, picture, area))];
        SquaredWeight = (float)(1 / (Patches.Average(MeanSquaredTarget) + ErrorFloor));
    }

    public RowSampler Rows { get; }

    public Patch[] Patches { get; }

    /// <summary>Whether only luma's outputs count.</summary>
    public bool IsGrey { get; }

    /// <summary>One over the mean squared error before restoration, so that every picture's decibels count alike.</summary>
    public float SquaredWeight { get; }

    /// <summary>
    /// The error that the quality aims at, if the picture is to be restored for the eye and not for squared error.
    /// </summary>
    public double? VisualAim { get; init; }

    private static Patch Cut(PyramidPicture coded, Raster picture, Rect pixels)
    {
        Rect area = pixels.Coarser(1);
        using LiftingBlock plain = coded[0].Synthesise(area);
        using var truth = LiftingBlock.Read(PyramidSource.Reader(picture, coded.Space), coded[0].Level, area, picture.Colours);
        float[] scales = new float[area.Area];
        coded.Steps.Spread(0, area, scales);
        Elementwise.Map(new Affine(Restoration.OutputScale * coded.Steps.Of(0, 0)), scales, scales);
        void Read(int level, FeatureMap part) => RestorationInput.Read(coded, level, part);
        var inputs = new NetworkInputs(coded.Scheme.Restorer.Inputs, pixels, Read);
        return new Patch(inputs, Planes(truth), Planes(plain), scales);

        float[] Planes(LiftingBlock block)
        {
            float[] planes = new float[RestorationInput.OutputChannels * area.Area];
            for (int channel = 0; channel < Level.Quadrants * picture.Colours; channel++)
            {
                Span<float> quadrant = block.Quadrant(channel / Level.Quadrants, channel % Level.Quadrants);
                for (int y = area.Y; y < area.Bottom; y++)
                {
                    Span<float> row = quadrant.Slice(block.Area.IndexOf(area.X, y), area.Width);
                    row.CopyTo(planes.AsSpan((channel * area.Area) + area.IndexOf(area.X, y)));
                }
            }

            return planes;
        }
    }

    private static double MeanSquaredTarget(Patch patch)
    {
        double sum = 0;
        for (int start = 0; start < patch.Truth.Length; start += patch.Scales.Length)
        {
            for (int i = 0; i < patch.Scales.Length; i++)
            {
                float target = (patch.Truth[start + i] - patch.Plain[start + i]) / patch.Scales[i];
                sum += target * target;
            }
        }

        return sum / patch.Truth.Length;
    }
}
