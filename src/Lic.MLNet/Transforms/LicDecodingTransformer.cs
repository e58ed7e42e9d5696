namespace Lic.MLNet;

/// <summary>
/// Decodes a column of <c>.lic</c> files to images that ML.NET's own image transforms accept: 8-bit premultiplied BGRA, of
/// the first frame. It needs no libtorch. An empty value gives a null image, and a refused file a <see cref="LicException"/>.
/// </summary>
public sealed class LicDecodingTransformer : LicTransformerBase
{
    private readonly string output;
    private readonly string input;
    private readonly LicDecodeOptions options;

    internal LicDecodingTransformer(PipelineHost host, string output, string input, LicDecodeOptions options)
        : base(host, input)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(output);
        this.output = output;
        this.input = input;
        this.options = options with { Models = [.. options.Models] };
    }

    internal static LicDecodingTransformer Read(PipelineHost host, BinaryReader reader)
    {
        string output = reader.ReadString();
        string input = reader.ReadString();
        var options = new LicDecodeOptions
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
        };
        return new LicDecodingTransformer(host, output, input, options);
    }

    internal override IReadOnlyList<(string Name, DataViewType Type)> Outputs(SchemaShape schema)
    {
        Pipeline.RequireVector(schema, input, NumberDataViewType.Byte);
        return [(output, new ImageDataViewType())];
    }

    private protected override void Write(BinaryWriter writer)
    {
        writer.Write(TransformerLoader.Decoding);
        Array.ForEach([output, input], writer.Write);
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
        disposer = null;
        if (!wanted(0))
        {
            return [null];
        }

        Func<(Raster? Pixels, int Bytes)> decode = MLImages.Decoder(row, input, options);
        return [MLImages.Getter(() => decode().Pixels, out disposer)];
    }
}
