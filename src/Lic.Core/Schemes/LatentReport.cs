using Lic.Engine;

namespace Lic.Schemes;

/// <summary>Gathers a picture's latents and their costs from the regions that they are coded in, on any threads.</summary>
internal sealed class LatentReport(LicLatent[] shapes)
{
    private readonly float[][] values = Array.ConvertAll(shapes, shape => new float[shape.Count]);

    // Whole thousandths, so that the total does not depend on the order of the regions.
    private readonly long[] millibits = new long[shapes.Length];

    public LicLatent[] Latents =>
        [.. shapes.Select((shape, i) => shape with { Values = values[i], Bits = millibits[i] / 1000.0 })];

    /// <summary>The reverse of <see cref="Add"/>: fills a map from a latent's planes.</summary>
    public static void Fill(FeatureMap map, LicLatent latent, int firstChannel, Rect place)
    {
        ReadOnlySpan<float> source = latent.Values.Span;
        Span<float> target = map.Values;
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = source[PlanarIndex(i, map, latent, firstChannel, place)];
        }
    }

    /// <summary>Copies a map into a latent's planes from a channel on, at the corner of <paramref name="place"/>.</summary>
    public void Add(int latent, FeatureMap map, int firstChannel, Rect place, double bits)
    {
        Interlocked.Add(ref millibits[latent], (long)(1000 * bits));
        ReadOnlySpan<float> source = map.Values;
        for (int i = 0; i < source.Length; i++)
        {
            values[latent][PlanarIndex(i, map, shapes[latent], firstChannel, place)] = source[i];
        }
    }

    private static int PlanarIndex(int index, FeatureMap map, LicLatent latent, int firstChannel, Rect place)
    {
        (int position, int channel) = Math.DivRem(index, map.Channels);
        (int y, int x) = Math.DivRem(position, map.Area.Width);
        int row = ((firstChannel + channel) * latent.Height) + place.Y + y;
        return (row * latent.Width) + place.X + x;
    }
}
