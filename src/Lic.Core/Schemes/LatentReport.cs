using Lic.Engine;

namespace Lic.Schemes;

/// <summary>Gathers a picture's latents and their costs from the regions that they are coded in, on any threads.</summary>
internal sealed class LatentReport(LicLatent[] shapes)
{
    private readonly float[][] values = Array.ConvertAll(shapes, shape => new float[shape.Channels * shape.Height * shape.Width]);

    // Whole thousandths, so that the total does not depend on the order of the regions.
    private readonly long[] millibits = new long[shapes.Length];

    public LicLatent[] Latents => [.. shapes.Select((shape, i) => shape with { Values = values[i], Bits = millibits[i] / 1000.0 })];

    /// <summary>Copies a map into a latent's planes from <paramref name="firstChannel"/> on, at the corner of <paramref name="place"/>.</summary>
    public void Add(int latent, FeatureMap map, int firstChannel, Rect place, double bits)
    {
        Interlocked.Add(ref millibits[latent], (long)(1000 * bits));
        (_, _, int height, int width) = shapes[latent];
        ReadOnlySpan<float> source = map.Values;
        for (int i = 0; i < source.Length; i++)
        {
            (int position, int channel) = Math.DivRem(i, map.Channels);
            (int y, int x) = Math.DivRem(position, map.Area.Width);
            values[latent][((((firstChannel + channel) * height) + place.Y + y) * width) + place.X + x] = source[i];
        }
    }
}
