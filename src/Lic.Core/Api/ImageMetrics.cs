using Lic.Metrics;
using Lic.Schemes;

namespace Lic;

/// <summary>How close two pictures are. Colour is compared on the scale 0 to 255, whatever the depth. Alpha is not compared, but where the
/// original is fully transparent the pictures count as equal.</summary>
public static class ImageMetrics
{
    /// <summary>The mean squared error over red, green and blue.</summary>
    /// <param name="original">One picture.</param>
    /// <param name="other">Another of the same size.</param>
    public static double MeanSquaredError(Raster original, Raster other)
    {
        RequireSameSize(original, other);
        float[] first = new float[3 * original.Width], second = new float[first.Length];
        double sum = 0;
        for (int y = 0; y < original.Height; y++)
        {
            original.ReadRgb(0, y, first);
            other.ReadRgb(0, y, second);
            Hide(original, y, first, second);
            for (int i = 0; i < first.Length; i++)
            {
                sum += (double)(first[i] - second[i]) * (first[i] - second[i]);
            }
        }

        return sum / first.Length / original.Height;
    }

    /// <summary>The peak signal-to-noise ratio over red, green and blue, in decibels. Infinite for equal pictures.</summary>
    /// <param name="original">One picture.</param>
    /// <param name="other">Another of the same size.</param>
    public static double Psnr(Raster original, Raster other) => MeanSquaredError(original, other) is > 0 and double error
        ? 10 * Engine.PortableMath.Log(255.0 * 255 / error) / 2.302585092994046 : double.PositiveInfinity;

    /// <summary>
    /// Multi-scale structural similarity (Wang et al., 2003), averaged over red, green and blue: 1 for equal pictures.
    /// A picture with a side of 160 or less has fewer than five scales, whose weights are then scaled to the same sum.
    /// </summary>
    /// <param name="original">One picture.</param>
    /// <param name="other">Another of the same size.</param>
    public static double MsSsim(Raster original, Raster other)
    {
        RequireSameSize(original, other);
        int colours = Math.Max(original.Colours, other.Colours);
        return Enumerable.Range(0, colours).Average(colour => StructuralSimilarity.MultiScale(Plane(original, colour, original), Plane(other, colour, original), original.Width));
    }

    private static float[] Plane(Raster picture, int colour, Raster original)
    {
        float[] plane = new float[picture.Width * picture.Height], row = new float[3 * picture.Width];
        for (int y = 0; y < picture.Height; y++)
        {
            picture.ReadRgb(0, y, row);
            Hide(original, y, row, row);
            for (int x = 0; x < picture.Width; x++)
            {
                plane[(y * picture.Width) + x] = row[(3 * x) + colour];
            }
        }

        return plane;
    }

    /// <summary>Blanks the pixels of two rows that the original does not show.</summary>
    private static void Hide(Raster original, int y, float[] first, float[] second)
    {
        ReadOnlySpan<byte> row = original.Row(y);
        for (int x = 0, step = (int)original.Channels; original.HasAlpha && x < original.Width; x++)
        {
            if (original.Sample(row, (x * step) + step - 1) == 0)
            {
                Array.Clear(first, 3 * x, 3);
                Array.Clear(second, 3 * x, 3);
            }
        }
    }

    private static void RequireSameSize(Raster original, Raster other)
    {
        ArgumentNullException.ThrowIfNull(original);
        ArgumentNullException.ThrowIfNull(other);
        if (original.Width != other.Width || original.Height != other.Height)
        {
            throw new ArgumentException($"The pictures differ in size: {original.Width}x{original.Height} and {other.Width}x{other.Height}.");
        }
    }
}
