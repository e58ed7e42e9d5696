using Lic.Engine;
using Lic.Metrics;
using Lic.Schemes;

namespace Lic;

/// <summary>
/// How close two pictures are. Colour is compared on the scale 0 to 255, whatever the depth. Alpha is not compared, but
/// where the original is fully transparent the pictures count as equal.
/// </summary>
public static class ImageMetrics
{
    private const double Ln10 = 2.302585092994046;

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
    public static double Psnr(Raster original, Raster other)
    {
        double error = MeanSquaredError(original, other);
        return error > 0 ? 10 * PortableMath.Log(255.0 * 255 / error) / Ln10 : double.PositiveInfinity;
    }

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
        return Enumerable.Range(0, colours).Average(colour =>
        {
            float[] first = Plane(original, colour, original);
            float[] second = Plane(other, colour, original);
            return StructuralSimilarity.MultiScale(first, second, original.Width);
        });
    }

    /// <summary>
    /// SSIMULACRA 2.1 (Sneyers, 2023), which follows what people see: 100 for equal pictures, about 90 where a loss cannot
    /// be seen, 70 for high quality and 50 for medium. It can be negative. The samples are taken to be sRGB.
    /// </summary>
    /// <param name="original">The picture as it should be. The measure is not symmetric.</param>
    /// <param name="other">Another of the same size.</param>
    public static double Ssimulacra2(Raster original, Raster other) => Ssimulacra2(original, other, new Workers(0));

    internal static double Ssimulacra2(Raster original, Raster other, Workers workers)
    {
        RequireSameSize(original, other);
        LightReader first = Light(original, original);
        LightReader second = Light(other, original);
        return Metrics.Ssimulacra2.Measure(first, second, original.Width, original.Height, workers);
    }

    private static LightReader Light(Raster picture, Raster original) => (y, planar) =>
    {
        using var row = new Rented<float>(planar.Length);
        Span<float> rgb = row.Span;
        picture.ReadRgb(0, y, rgb);
        Hide(original, y, row.Array, row.Array);
        for (int colour = 0; colour < 3; colour++)
        {
            Span<float> plane = planar.Slice(colour * picture.Width, picture.Width);
            for (int x = 0; x < plane.Length; x++)
            {
                plane[x] = SrgbLight.Of(rgb[(3 * x) + colour]);
            }
        }
    };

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
            string sizes = $"{original.Width}x{original.Height} and {other.Width}x{other.Height}";
            throw new ArgumentException($"The pictures differ in size: {sizes}.");
        }
    }
}
