using System.Runtime.CompilerServices;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;

namespace Lic.ImageSharp.Metadata;

/// <summary>
/// Gets EXIF back from ImageSharp, whose own writer drops the tags and directories that it does not know and breaks maker notes.
/// What it writes now is compared with what it would write of the source, and only the difference is applied to the source.
/// </summary>
internal static class ExifEdits
{
    /// <summary>The bytes that a profile was made from; null if it was made from none.</summary>
    public static byte[]? SourceOf(ExifProfile profile)
    {
        try
        {
            return DataOf(profile);
        }
        catch (MissingFieldException)
        {
            // A later ImageSharp 2.1 may name its field otherwise.
            return null;
        }
    }

    public static byte[] ToBytes(ExifProfile profile)
    {
        byte[]? source = SourceOf(profile);
        byte[] current = profile.ToByteArray() ?? [];
        if (source is null || ReferenceEquals(source, current))
        {
            return current;
        }

        // Asking for the values makes the writer use them.
        var untouched = new ExifProfile(source);
        _ = untouched.Values;
        byte[] baseline = untouched.ToByteArray();
        if (baseline.AsSpan().SequenceEqual(current))
        {
            return source;
        }

        if (ExifBlock.Parse(source) is not { } block || ExifBlock.Parse(current) is not { } after)
        {
            return current;
        }

        TiffDirectory before = ExifBlock.Parse(baseline)?.Main ?? new();
        Apply(block, block.Main, before, after.Main);
        foreach (int pointer in (int[])[TiffTags.ExifDirectory, TiffTags.GpsDirectory])
        {
            TiffDirectory? old = before.Children.GetValueOrDefault(pointer);
            if (after.Main.Children.TryGetValue(pointer, out TiffDirectory? edited))
            {
                block.Main.Children.TryAdd(pointer, new());
                Apply(block, block.Main.Children[pointer], old ?? new(), edited);
            }
            else if (old is not null)
            {
                block.Remove(block.Main, pointer);
            }
        }

        return block.ToBytes();
    }

    private static void Apply(ExifBlock block, TiffDirectory target, TiffDirectory before, TiffDirectory after)
    {
        foreach (int tag in before.Fields.Keys.Union(after.Fields.Keys))
        {
            TiffField? field = after.Find(tag);
            if (field is null)
            {
                block.Remove(target, tag);
            }
            else if (!field.SameAs(before.Find(tag)))
            {
                block.Set(target, tag, field);
            }
            else
            {
                continue;
            }

            // The picture was turned, cropped or resized, and the thumbnail shows it as it was.
            if (tag is TiffTags.Orientation or TiffTags.PixelWidth or TiffTags.PixelHeight)
            {
                block.RemoveThumbnail();
            }
        }
    }

    // Once any value has been read, even by ImageSharp's own decoder, no public member gives these bytes.
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "data")]
    private static extern ref byte[]? DataOf(ExifProfile profile);
}
