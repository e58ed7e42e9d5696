using SixLabors.ImageSharp.Advanced;

namespace Lic.Benchmarks;

/// <summary>The pictures that are measured: 8-bit RGB, with no metadata.</summary>
internal static class PictureFiles
{
    /// <summary>A folder's PNG files in order, or the one file that is named.</summary>
    public static string[] In(string path)
    {
        string[] files = File.Exists(path) ? [path] : [.. Directory.GetFiles(path, "*.png").Order(StringComparer.Ordinal)];
        return files.Length > 0 ? files : throw new FileNotFoundException($"There are no PNG files in {path}.");
    }

    public static Raster Read(string path)
    {
        using var image = Image.Load<Rgb24>(path);
        return image.ToRaster();
    }

    /// <summary>A 4:3 picture of that size, tiled from the images in turn. Each is cropped to the smallest sides.</summary>
    public static Image<Rgb24> Mosaic(string path, double megapixels)
    {
        Image<Rgb24>[] tiles = [.. In(path).Select(file => Image.Load<Rgb24>(file))];
        int tileWidth = tiles.Min(tile => tile.Width);
        int tileHeight = tiles.Min(tile => tile.Height);
        int height = (int)Math.Sqrt(1e6 * megapixels * 3 / 4);
        int width = height * 4 / 3;
        int columns = (width + tileWidth - 1) / tileWidth;

        var mosaic = new Image<Rgb24>(width, height);
        for (int y = 0; y < height; y++)
        {
            Span<Rgb24> row = mosaic.DangerousGetPixelRowMemory(y).Span;
            int firstTile = y / tileHeight * columns;
            for (int x = 0; x < width; x++)
            {
                Image<Rgb24> tile = tiles[(firstTile + (x / tileWidth)) % tiles.Length];
                row[x] = tile[x % tileWidth, y % tileHeight];
            }
        }

        Array.ForEach(tiles, tile => tile.Dispose());
        return mosaic;
    }

    /// <summary>Writes 8-bit RGB or grey pixels as bare RGB.</summary>
    public static void WritePpm(Raster pixels, string path)
    {
        using FileStream file = File.Create(path);
        file.Write(System.Text.Encoding.ASCII.GetBytes($"P6\n{pixels.Width} {pixels.Height}\n255\n"));
        int copies = 3 / (int)pixels.Channels;
        byte[] rgb = new byte[3 * pixels.Width];
        for (int y = 0; y < pixels.Height; y++)
        {
            ReadOnlySpan<byte> row = pixels.Row(y);
            for (int i = 0; i < rgb.Length; i++)
            {
                rgb[i] = row[i / copies];
            }

            file.Write(rgb);
        }
    }
}
