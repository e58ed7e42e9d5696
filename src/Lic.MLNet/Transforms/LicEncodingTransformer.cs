using Lic.Pictures;

namespace Lic.MLNet;

/// <summary>
/// Adds each image's <c>.lic</c> file, latents and rate, computed only when they are read. It needs no libtorch. A null image
/// gives an empty file, an empty latent (zeros, if of known size) and a rate of NaN. The model is put in the
/// <see cref="LicModelRegistry"/>, so that the files open anywhere in the process.
/// </summary>
public sealed class LicEncodingTransformer : LicTransformerBase
{
    private readonly EncodedColumns columns;
    private readonly LicEncodeOptions options;

    internal LicEncodingTransformer(PipelineHost host, EncodedColumns columns, LicEncodeOptions options)
        : base(host, columns.Input)
    {
        (this.columns, this.options, Model) = (columns, options, options.Model ?? LicModel.Default);
        LicModelRegistry.Register(Model);
    }

    /// <summary>The model. <see cref="LicModel.Save"/> writes the <c>.licm</c> file that ImageSharp and <c>lic</c> use.</summary>
    public LicModel Model { get; }

    internal static LicEncodingTransformer Read(PipelineHost host, BinaryReader reader) => new(
        host,
        new EncodedColumns(reader.ReadString(), reader.ReadString(), Optional(reader.ReadString()), Optional(reader.ReadString())),
        new LicEncodeOptions { Quality = reader.ReadByte(), Effort = reader.ReadByte(), Tune = (LicTune)reader.ReadByte(), Lossless = reader.ReadBoolean(), Model = reader.ReadModel() });

    internal override IReadOnlyList<(string Name, DataViewType Type)> Outputs(SchemaShape input) =>
        columns.Describe(Latents(Pipeline.RequireImages(input, columns.Input)));

    private protected override void Write(BinaryWriter writer)
    {
        writer.Write(TransformerLoader.Encoding);
        Array.ForEach([columns.Input, columns.Output, columns.Latent ?? "", columns.BitsPerPixel ?? ""], writer.Write);
        writer.Write([(byte)options.Quality, (byte)options.Effort, (byte)options.Tune]);
        writer.Write(options.Lossless);
        writer.WriteModel(Model);
    }

    private protected override Delegate?[] Getters(DataViewRow row, Func<int, bool> wanted, out Action? disposer)
    {
        disposer = null;
        var type = (ImageDataViewType)row.Schema[columns.Input].Type;
        LicLatent[] declared = Latents(type);
        int count = columns.Describe(declared).Count;
        bool inspect = Enumerable.Range(1, 2 * declared.Length).Any(wanted);
        Func<Raster?>? read = Enumerable.Range(0, count).Any(wanted) ? MLImages.Reader(row, columns.Input) : null;
        (long Position, EncodedRow? Value) last = (-1, null);

        List<Delegate> getters = [Vector(() => Current().File)];
        foreach ((LicLatent latent, int i) in declared.Select((latent, i) => (latent, i)))
        {
            getters.Add(Vector(() => Current().Latents[i].Values));
            getters.Add(Vector<int>(() => Current().Latents[i] is var shape ? new[] { shape.Channels, shape.Height, shape.Width } : default));
        }

        getters.Add((ValueGetter<float>)((ref value) => value = Current().BitsPerPixel));
        return [.. getters.Take(count).Select((getter, i) => wanted(i) ? getter : null)];

        EncodedRow Current()
        {
            if (last.Value is null || last.Position != row.Position)
            {
                last = (row.Position, Encode(read!(), type, declared, inspect));
            }

            return last.Value;
        }
    }

    private static string? Optional(string name) => name.Length == 0 ? null : name;

    private static ValueGetter<VBuffer<T>> Vector<T>(Func<ReadOnlyMemory<T>> source) => (ref buffer) =>
    {
        ReadOnlySpan<T> values = source().Span;
        VBufferEditor<T> editor = VBufferEditor.Create(ref buffer, values.Length);
        values.CopyTo(editor.Values);
        buffer = editor.Commit();
    };

    private LicLatent[] Latents(ImageDataViewType type) => columns.Latent is null ? [] : [.. Model.Coder
        .Describe(Math.Max(1, type.Width), Math.Max(1, type.Height), options.Quality).Where(latent => !latent.IsHyper)
        .Select(latent => type.Height > 0 ? latent : new LicLatent(latent.Name, 0, 0, 0))];

    private EncodedRow Encode(Raster? pixels, ImageDataViewType type, LicLatent[] declared, bool inspect)
    {
        if (pixels is null)
        {
            return new(default, [.. declared.Select(latent => latent with { Values = new float[latent.Channels * latent.Height * latent.Width] })], float.NaN);
        }

        if (inspect && type.Height > 0 && (pixels.Width, pixels.Height) != (type.Width, type.Height))
        {
            throw new InvalidOperationException($"The column '{columns.Input}' is declared as {type.Width}x{type.Height}, but has an image of {pixels.Width}x{pixels.Height}.");
        }

        EncodedImage encoded = new ImageEncoder(new LicImage(pixels), options, CancellationToken.None) { Inspect = inspect }.Encode();
        return new(encoded.File, [.. encoded.Details?.Latents.Where(latent => !latent.IsHyper) ?? []], 8f * encoded.File.Length / pixels.Width / pixels.Height);
    }

    private sealed record EncodedRow(ReadOnlyMemory<byte> File, LicLatent[] Latents, float BitsPerPixel);
}
