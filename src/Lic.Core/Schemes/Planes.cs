using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes;

/// <summary>Moves pixels to and from the maps that the papers' networks work on. Their pixels run from 0 to 1.</summary>
internal static class Planes
{
    public static Shape Rgb => new(3, 0);

    /// <summary>A size rounded up to a multiple of a power of two.</summary>
    public static Rect Padded(int width, int height, int unit) =>
        new Rect(0, 0, width, height).Coarser(int.Log2(unit)).Finer(int.Log2(unit));

    /// <summary>Fills a map from a region of the picture, whose corner is the map's origin. Its edges repeat outwards.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Read(IColourRows picture, Rect region, FeatureMap map)
    {
        Rect area = map.Area;
        int first = Math.Min(area.X, region.Width - 1);
        int count = Math.Min(area.Right, region.Width) - first;
        for (int y = area.Y; y < area.Bottom; y++)
        {
            Span<float> row = map.Run(area.X, y, area.Width);
            picture.ReadRgb(region.X + first, region.Y + Math.Min(y, region.Height - 1), row[..(3 * count)]);
            for (int i = 3 * count; i < row.Length; i++)
            {
                row[i] = row[i - 3];
            }

            Elementwise.Map(new Affine(1f / 255), row, row);
        }
    }

    /// <summary>Stores as much of an area of a map as lies in a region of the picture.</summary>
    public static void Write(FeatureMap map, Rect area, IColourRows picture, Rect region)
    {
        area = area.Clip(region.Width, region.Height);
        using var row = new Rented<float>(3 * Math.Max(0, area.Width));
        for (int y = area.Y; y < area.Bottom && area.Width > 0; y++)
        {
            Elementwise.Map(new Affine(255), map.Run(area.X, y, area.Width), row.Span);
            picture.WriteRgb(region.X + area.X, region.Y + y, row.Span);
        }
    }

    /// <summary>Adds each channel's amount to it. No amounts leave the map as it is.</summary>
    [MethodImpl(Hot.Loop)]
    public static void AddToChannels(FeatureMap map, float[] amounts)
    {
        Span<float> values = map.Values;
        for (int at = 0; at < values.Length && amounts.Length > 0; at += amounts.Length)
        {
            for (int channel = 0; channel < amounts.Length; channel++)
            {
                values[at + channel] += amounts[channel];
            }
        }
    }

    public static void Dispose(IEnumerable<FeatureMap> maps)
    {
        foreach (FeatureMap map in maps)
        {
            map.Dispose();
        }
    }
}
