namespace Lic.MLNet;

/// <summary>
/// Decodes a column of <c>.lic</c> files to images that ML.NET's own image transforms accept: 8-bit premultiplied BGRA, of
/// the first frame. It needs no libtorch. An empty value gives a null image, and a refused file a <see cref="LicException"/>.
/// </summary>
public sealed class LicDecodingTransformer : LicTransformerBase
{
    private readonly string output;
    private readonly LicDecodeOptions options;

    internal LicDecodingTransformer(PipelineHost host, string output, string input, LicDecodeOptions options)
        : base(host, input)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(output);
        (this.output, this.options) = (output, options with { Models = [.. options.Models] });
    }

    internal static LicDecodingTransformer Read(PipelineHost host, BinaryReader reader) => new(host, reader.ReadString(), reader.ReadString(), new LicDecodeOptions
    {
        Downscale = reader.ReadByte(),
        MaxIterations = reader.ReadInt32() is > 0 and int iterations ? iterations : null,
        Limits = new LicLimits
        {
            MaxPixels = reader.ReadInt64(),
            MaxFrames = reader.ReadInt32(),
            MaxMetadataBytes = reader.ReadInt32(),
            MaxModelBytes = reader.ReadInt32(),
            MaxModelCost = reader.ReadInt64(),
        },
        Models = [.. Enumerable.Range(0, reader.ReadUInt16()).Select(_ => reader.ReadModel())],
    });

    internal override IReadOnlyList<(string Name, DataViewType Type)> Outputs(SchemaShape input)
    {
        Pipeline.RequireBytes(input, InputColumnName);
        return [(output, new ImageDataViewType())];
    }

    private protected override void Write(BinaryWriter writer)
    {
        writer.Write(TransformerLoader.Decoding);
        Array.ForEach([output, InputColumnName], writer.Write);
        writer.Write((byte)options.Downscale);
        writer.Write(options.MaxIterations ?? 0);
        writer.Write(options.Limits.MaxPixels);
        Array.ForEach([options.Limits.MaxFrames, options.Limits.MaxMetadataBytes, options.Limits.MaxModelBytes], writer.Write);
        writer.Write(options.Limits.MaxModelCost);
        writer.Write(checked((ushort)options.Models.Count));
        Array.ForEach([.. options.Models], writer.WriteModel);
    }

    private protected override Delegate?[] Getters(DataViewRow row, Func<int, bool> wanted, out Action? disposer)
    {
        // As with LoadImages, an image lives until the getter is handed it again or the cursor ends.
        MLImage? last = null;
        disposer = () => last?.Dispose();
        Func<(Raster? Pixels, int Bytes)>? decode = wanted(0) ? MLImages.Decoder(row, InputColumnName, options) : null;
        return [decode is null ? null : (ValueGetter<MLImage?>)((ref image) =>
        {
            if (image == last)
            {
                last?.Dispose();
            }

            image = last = decode().Pixels is { } pixels ? MLImages.FromRaster(pixels) : null;
        })];
    }
}
