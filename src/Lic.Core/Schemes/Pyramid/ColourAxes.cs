using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The orthonormal axes (1,1,1), (1,0,-1) and (1,-2,1) about mid-grey, so that squared error here is squared error in
/// RGB. A grey picture has the first axis alone.
/// </summary>
internal static class ColourAxes
{
    private const float Luma = 0.57735026f;
    private const float Orange = 0.70710677f;
    private const float Purple = 0.4082483f;
    private const float Middle = 128;

    [MethodImpl(Hot.Loop)]
    public static void Read(IColourRows picture, int x, int y, Span<float> planar)
    {
        using var row = new Rented<float>(planar.Length);
        Span<float> pixels = row.Span;
        picture.Read(x, y, pixels);
        int count = planar.Length / picture.Colours;
        bool grey = picture.Colours == 1;
        for (int i = 0; i < count; i++)
        {
            if (grey)
            {
                planar[i] = (pixels[i] - Middle) * (3 * Luma);
                continue;
            }

            float red = pixels[3 * i], green = pixels[(3 * i) + 1], blue = pixels[(3 * i) + 2];
            planar[i] = (red + green + blue - (3 * Middle)) * Luma;
            planar[count + i] = (red - blue) * Orange;
            planar[(2 * count) + i] = (red + blue - green - green) * Purple;
        }
    }

    [MethodImpl(Hot.Loop)]
    public static void Write(IColourRows picture, int x, int y, ReadOnlySpan<float> planar)
    {
        using var row = new Rented<float>(planar.Length);
        Span<float> pixels = row.Span;
        int count = planar.Length / picture.Colours;
        bool grey = picture.Colours == 1;
        for (int i = 0; i < count; i++)
        {
            float luma = (planar[i] * Luma) + Middle;
            if (grey)
            {
                pixels[i] = luma;
                continue;
            }

            float orange = planar[count + i] * Orange, purple = planar[(2 * count) + i] * Purple;
            pixels[3 * i] = luma + purple + orange;
            pixels[(3 * i) + 1] = luma - purple - purple;
            pixels[(3 * i) + 2] = luma + purple - orange;
        }

        picture.Write(x, y, pixels);
    }
}
