using System.Text;
using System.Text.Unicode;
using SixLabors.ImageSharp.Metadata.Profiles.Iptc;

namespace Lic.ImageSharp.Metadata;

/// <summary>
/// Gets IPTC back from ImageSharp, whose own writer moves every dataset to record 2, the one that names the encoding too.
/// </summary>
internal static class IptcEdits
{
    private const int Marker = 0x1C;
    private const int HeaderBytes = 5;
    private const int Envelope = 1;
    private const int Application = 2;
    private const int VersionTag = 0;
    private const int EncodingTag = 90;
    private const int MaxShortLength = 0x7FFF;

    private static readonly Dataset Utf8Mark = new(Envelope, EncodingTag, "\e%G"u8.ToArray());

    public static byte[] ToBytes(IptcProfile profile)
    {
        byte[] source = profile.Data ?? [];
        IptcValue[] values = [.. profile.Values];
        IEnumerable<IptcValue> untouched = source.Length == 0 ? [] : new IptcProfile(source).Values;
        if (values.SequenceEqual(untouched))
        {
            return source;
        }

        // A value that the source had keeps its record.
        List<Dataset> old = Parse(source);
        List<Dataset> datasets = [];
        foreach (IptcValue value in values)
        {
            var dataset = new Dataset(Application, (int)value.Tag, value.ToByteArray());
            int index = old.FindIndex(other => other.Tag == dataset.Tag && other.Value.AsSpan().SequenceEqual(dataset.Value));
            datasets.Add(index < 0 ? dataset : old[index]);
            if (index >= 0)
            {
                old.RemoveAt(index);
            }
        }

        if (datasets.TrueForAll(dataset => dataset is { Tag: VersionTag } or { Record: Envelope, Tag: EncodingTag }))
        {
            // These say only how the others were stored.
            return [];
        }

        bool marked = datasets.Exists(dataset => dataset is { Record: Envelope, Tag: EncodingTag });
        bool accented = datasets.Exists(dataset => !Ascii.IsValid(dataset.Value));
        if (!marked && accented && datasets.TrueForAll(dataset => Utf8.IsValid(dataset.Value)))
        {
            datasets.Add(Utf8Mark);
        }

        return Write(datasets.OrderBy(dataset => dataset.Record));
    }

    /// <summary>The datasets up to the first of extended length, which is as far as ImageSharp reads.</summary>
    private static List<Dataset> Parse(byte[] source)
    {
        var view = new ByteView(source, BigEndian: true);
        List<Dataset> datasets = [];
        for (int at = 0; view.Holds(at, HeaderBytes) && view.Byte(at) == Marker;)
        {
            int length = view.UInt16(at + 3);
            if (length > MaxShortLength || !view.Holds(at + HeaderBytes, length))
            {
                break;
            }

            datasets.Add(new Dataset(view.Byte(at + 1), view.Byte(at + 2), view.Slice(at + HeaderBytes, length).ToArray()));
            at += HeaderBytes + length;
        }

        return datasets;
    }

    private static byte[] Write(IEnumerable<Dataset> datasets) => ByteSink.Build(bigEndian: true, sink =>
    {
        foreach ((int record, int tag, byte[] value) in datasets)
        {
            sink.Write([Marker, (byte)record, (byte)tag]);
            if (value.Length > MaxShortLength)
            {
                // The high bit says that the rest counts the bytes of the length.
                sink.UInt16(0x8000 | sizeof(uint));
                sink.UInt32(value.Length);
            }
            else
            {
                sink.UInt16(value.Length);
            }

            sink.Write(value);
        }
    });

    private sealed record Dataset(int Record, int Tag, byte[] Value);
}
