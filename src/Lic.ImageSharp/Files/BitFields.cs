using System.Numerics;
using System.Runtime.CompilerServices;

namespace Lic.ImageSharp.Files;

/// <summary>Pixels that are little-endian words, with a mask for each channel, as in BMP and TGA.</summary>
/// <param name="pixelBytes">The size of a word.</param>
/// <param name="masks">Red, green and blue, or grey, and then alpha if there is any.</param>
internal sealed class BitFields(int pixelBytes, params uint[] masks)
{
    public static uint[] Rgb555 => [0x7C00, 0x03E0, 0x001F];

    public static uint[] Rgb888 => [0xFF0000, 0x00FF00, 0x0000FF];

    public int PixelBytes => pixelBytes;

    public int WidestField => masks.Max(mask => BitOperations.Log2(mask >> BitOperations.TrailingZeroCount(mask)) + 1);

    public Raster NewRaster(int width, int height) => new(width, height, (LicChannels)masks.Length, WidestField > 8 ? 16 : 8);

    [MethodImpl(Hot.Loop)]
    public void Unpack(ReadOnlySpan<byte> words, Raster target, int y)
    {
        Span<byte> row = target.Row(y);
        if (masks is [0xFF0000, 0x00FF00, 0x0000FF] or [0xFF0000, 0x00FF00, 0x0000FF, 0xFF000000] && masks.Length == pixelBytes)
        {
            Layouts.SwapRedAndBlue(words, row, pixelBytes);
            return;
        }

        for (int x = 0; x < target.Width; x++)
        {
            uint word = 0;
            for (int i = 0; i < pixelBytes; i++)
            {
                word |= (uint)words[(x * pixelBytes) + i] << (8 * i);
            }

            for (int channel = 0; channel < masks.Length; channel++)
            {
                // A mask is the largest value of its field, so nothing need be shifted.
                uint mask = masks[channel];
                int value = mask == 0 ? 0 : Layouts.Rescale(word & mask, mask, target.MaxSample);
                target.SetSample(row, (x * masks.Length) + channel, value);
            }
        }
    }
}
