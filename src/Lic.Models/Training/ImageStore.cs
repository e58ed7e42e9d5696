using System.IO.Hashing;
using Lic.Engine;
using Lic.Schemes;
using Microsoft.Win32.SafeHandles;

namespace Lic.Models.Training;

/// <summary>
/// Training images as raw 8-bit RGB in a temporary file. Each is decoded once, any crop is then a few reads away, and
/// memory does not grow with the data. Many threads may read at once.
/// </summary>
internal sealed class ImageStore : IDisposable
{
    private readonly FileStream file;
    private readonly SafeFileHandle handle;
    private readonly List<(long Offset, int Width, int Height)> entries = [];
    private readonly XxHash64 hash = new();

    public ImageStore(IEnumerable<Raster> images, CancellationToken cancellation)
    {
        string path = Path.GetTempFileName();
        file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, 1 << 16, FileOptions.DeleteOnClose);
        try
        {
            // Where an open file can lose its name, even a killed process leaves nothing behind.
            if (!OperatingSystem.IsWindows())
            {
                File.Delete(file.Name);
            }

            foreach (Raster image in images)
            {
                cancellation.ThrowIfCancellationRequested();
                Append(image);
            }

            file.Flush();
            handle = file.SafeFileHandle;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public int Count => entries.Count;

    /// <summary>A hash of all the pixels.</summary>
    public ulong Fingerprint => hash.GetCurrentHashAsUInt64();

    public Rect Bounds(int image) => new(0, 0, entries[image].Width, entries[image].Height);

    /// <summary>An area that starts inside an image. What overhangs it is filled by reflection.</summary>
    public Raster Read(int image, Rect area)
    {
        (long offset, int width, int height) = entries[image];
        var crop = new Raster(area.Width, area.Height);
        int inside = Math.Min(area.Width, width - area.X);
        for (int y = 0; y < area.Height; y++)
        {
            Span<byte> row = crop.Row(y);
            long firstPixel = ((long)Rect.Mirror(area.Y + y, height) * width) + area.X;
            RandomAccess.Read(handle, row[..(3 * inside)], offset + (3 * firstPixel));
            for (int x = inside; x < area.Width; x++)
            {
                row.Slice(3 * Rect.Mirror(x, inside), 3).CopyTo(row[(3 * x)..]);
            }
        }

        return crop;
    }

    /// <summary>A random square of an image, at one of the eight orientations if <paramref name="turn"/> is set.</summary>
    public Raster Crop(int image, int side, Random random, bool turn = true)
    {
        Rect bounds = Bounds(image);
        int left = random.Next(Math.Max(0, bounds.Width - side) + 1);
        int top = random.Next(Math.Max(0, bounds.Height - side) + 1);
        Raster crop = Read(image, new Rect(left, top, side, side));
        return turn ? Augmentation.Orient(crop, random.Next(8)) : crop;
    }

    /// <summary>Random crops as [count, 3, side, side], from 0 to 1.</summary>
    public Tensor Batch(int count, int side, Random random) =>
        BatchLoader.Draw(count, side, () => Crops.Plain(this, side, random));

    /// <summary>Takes some evenly spread images out of the store, each as it is enumerated.</summary>
    public IEnumerable<Raster> Remove(int count)
    {
        int spacing = Count / Math.Max(1, count);
        for (int i = count; i > 0; i--)
        {
            int image = (i * spacing) - 1;
            yield return Read(image, Bounds(image));
            entries.RemoveAt(image);
        }
    }

    public void Dispose() => file.Dispose();

    private void Append(Raster image)
    {
        entries.Add((file.Position, image.Width, image.Height));
        float[] samples = new float[image.Width * image.Colours];
        byte[] row = new byte[image.Width * 3];
        for (int y = 0, repeat = 3 / image.Colours; y < image.Height; y++)
        {
            ((IColourRows)image).Read(0, y, samples);
            for (int i = 0; i < row.Length; i++)
            {
                row[i] = (byte)(samples[repeat == 1 ? i : i / 3] + 0.5f);
            }

            file.Write(row);
            hash.Append(row);
        }
    }
}
