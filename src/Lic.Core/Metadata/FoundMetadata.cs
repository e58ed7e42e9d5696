using System.Text;
using System.Text.Unicode;
using Lic.Jpeg;

namespace Lic.Metadata;

/// <summary>Gathers the metadata of a file within the limit on its size. What it cannot take, it names.</summary>
/// <param name="limits">The limit.</param>
/// <param name="leaveOut">Told of what is not taken.</param>
/// <param name="warn">Told of damage.</param>
internal sealed class FoundMetadata(LicLimits limits, Action<string> leaveOut, Action<string> warn)
{
    // Each item counts as at least this much, which covers its framing and bounds the number of items.
    private const int ItemOverhead = 64;
    private const int MaxItems = 1 << 16;

    private readonly List<KeyValuePair<string, string>> texts = [];
    private readonly List<LicMetadataBlock> blocks = [];
    private ReadOnlyMemory<byte> icc;
    private ReadOnlyMemory<byte> exif;
    private ReadOnlyMemory<byte> xmp;
    private ReadOnlyMemory<byte> iptc;
    private LicResolution? resolution;
    private long used;
    private long inflated;

    public float? Gamma { get; set; }

    public static string Decode(ReadOnlySpan<byte> text) =>
        Utf8.IsValid(text) ? Encoding.UTF8.GetString(text) : Encoding.Latin1.GetString(text);

    /// <summary>Names a part of the file that is neither understood nor carried along.</summary>
    public void LeaveOut(string what) => leaveOut($"Left out: {what}.");

    /// <summary>Names damage to the metadata.</summary>
    public void Warn(string warning) => warn(warning);

    /// <summary>Counts data that takes more room in memory than in the file, and refuses the file once it is too much.</summary>
    public void CountInflated(long bytes)
    {
        inflated += bytes;
        limits.EnforceMetadata(inflated);
    }

    /// <summary>All that a decompressor gives, within the limit.</summary>
    public byte[] Inflate(Stream decompressor)
    {
        using var result = new MemoryStream();
        Span<byte> buffer = stackalloc byte[4096];
        for (int read = decompressor.Read(buffer); read > 0; read = decompressor.Read(buffer))
        {
            CountInflated(read);
            result.Write(buffer[..read]);
        }

        return result.ToArray();
    }

    public void SetIcc(ReadOnlyMemory<byte> data) => Set(ref icc, data, "colour profile");

    public void SetXmp(ReadOnlyMemory<byte> data) => Set(ref xmp, data, "XMP packet");

    /// <summary>A file may have the same records twice, once padded with zeros.</summary>
    public void SetIptc(ReadOnlyMemory<byte> data)
    {
        if (!data.Span.TrimEnd((byte)0).SequenceEqual(iptc.Span.TrimEnd((byte)0)))
        {
            Set(ref iptc, data, "IPTC block");
        }
    }

    /// <summary>Takes EXIF with or without the signature that it has in a JPEG.</summary>
    public void SetExif(ReadOnlyMemory<byte> data) =>
        Set(ref exif, data.Span.StartsWith(JpegSignatures.Exif) ? data[JpegSignatures.Exif.Length..] : data, "EXIF block");

    /// <summary>Square pixels of no stated size say nothing, and are not kept.</summary>
    public void SetResolution(double across, double down, LicResolutionUnit unit)
    {
        bool sound = across > 0 && down > 0 && double.IsFinite(across + down);
        if (sound && (unit != LicResolutionUnit.None || across != down))
        {
            resolution ??= new LicResolution(across, down, unit);
        }
    }

    public void AddText(string keyword, string text)
    {
        if (Admit(Encoding.UTF8.GetByteCount(keyword) + Encoding.UTF8.GetByteCount(text), "a text"))
        {
            texts.Add(new(keyword, text));
        }
    }

    /// <summary>A comment in no stated encoding. Unless it is UTF-8, only its bytes can be kept.</summary>
    public void AddComment(ReadOnlyMemory<byte> comment)
    {
        if (Utf8.IsValid(comment.Span) && !comment.Span.Contains((byte)0))
        {
            AddText(BlockKinds.CommentKeyword, Encoding.UTF8.GetString(comment.Span));
        }
        else
        {
            Carry(BlockKinds.Comment, comment);
        }
    }

    /// <summary>Takes Photoshop's image resources, among which IPTC lies.</summary>
    public void AddPhotoshop(ReadOnlyMemory<byte> resources)
    {
        (ReadOnlyMemory<byte> records, byte[] others) = PhotoshopResources.Split(resources);
        SetIptc(records);
        if (others.Length > 0)
        {
            Carry(BlockKinds.Photoshop, others);
        }
    }

    public void CarryTrailer(string kind, ReadOnlyMemory<byte> data)
    {
        if (!data.IsEmpty)
        {
            Carry(kind, data);
        }
    }

    public void Carry(string kind, ReadOnlyMemory<byte> data)
    {
        var block = new LicMetadataBlock(kind, data);
        if (Admit(data.Length, BlockKinds.Describe(block)))
        {
            blocks.Add(block with { Data = data.ToArray() });
        }
    }

    /// <summary>The external reader has used such a profile to convert the pixels to sRGB, and has said so.</summary>
    public void ForgetCmykProfile() => icc = Pictures.ColourProfile.SpaceOf(icc.Span) == "CMYK" ? default : icc;

    public LicImageMetadata ToMetadata() => new()
    {
        Icc = icc,
        Exif = exif,
        Xmp = xmp,
        Iptc = iptc,
        Resolution = resolution ?? ExifBlock.Parse(exif)?.Resolution,
        Gamma = Gamma,
        Text = texts,
        Blocks = blocks,
    };

    private void Set(ref ReadOnlyMemory<byte> place, ReadOnlyMemory<byte> data, string name)
    {
        if (data.IsEmpty || data.Span.SequenceEqual(place.Span))
        {
            return;
        }

        if (!place.IsEmpty)
        {
            LeaveOut($"a second {name}");
        }
        else if (Admit(data.Length, $"the {name}"))
        {
            place = data.ToArray();
        }
    }

    /// <summary>What is past the limit is left out, since no reader under that limit would open a file that had it.</summary>
    private bool Admit(long bytes, string what)
    {
        if (used + bytes + ItemOverhead > limits.MaxMetadataBytes || texts.Count + blocks.Count >= MaxItems)
        {
            LeaveOut($"{what}, which is past the limit on metadata (LicLimits.{nameof(LicLimits.MaxMetadataBytes)})");
            return false;
        }

        used += bytes + ItemOverhead;
        return true;
    }
}
