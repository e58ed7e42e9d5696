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
        this.columns = columns;
        this.options = options;
        Model = options.Model ?? LicModel.Default;
        LicModelRegistry.Register(Model);
    }

    /// <summary>The model. <see cref="LicModel.Save"/> writes the file that ImageSharp and <c>lic</c> use.</summary>
    public LicModel Model { get; }

    internal static LicEncodingTransformer Read(PipelineHost host, BinaryReader reader)
    {
        var columns = new EncodedColumns(
            Input: reader.ReadString(),
            Output: reader.ReadString(),
            Latent: reader.ReadOptionalString(),
            BitsPerPixel: reader.ReadOptionalString());
        var options = new LicEncodeOptions
        {
            Quality = reader.ReadByte(),
            Effort = reader.ReadByte(),
            Tune = (LicTune)reader.ReadByte(),
            Lossless = reader.ReadBoolean(),
            Model = reader.ReadModel(),
        };
        return new LicEncodingTransformer(host, columns, options);
    }

    internal override IReadOnlyList<(string Name, DataViewType Type)> Outputs(SchemaShape schema) =>
        columns.Describe(Latents(Pipeline.RequireImages(schema, columns.Input)));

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
        Func<Raster?>? read = Enumerable.Range(0, count).Any(wanted) ? MLImages.Reader(row, columns.Input) : null;

        // A PredictionEngine wants every column and reads few, so latents are gathered only once one has been read.
        bool inspect = false;
        long position = -1;
        EncodedRow? current = null;

        List<Delegate> getters = [Vector(() => Current().File)];
        foreach (int i in Enumerable.Range(0, declared.Length))
        {
            getters.Add(Vector(() => Fitting(Latent(i), declared[i], type).Values));
            getters.Add(Vector<int>(() => ShapeOf(Latent(i))));
        }

        getters.Add((ValueGetter<float>)((ref value) => value = Current().BitsPerPixel));
        return [.. getters.Take(count).Select((getter, i) => wanted(i) ? getter : null)];

        LicLatent Latent(int index)
        {
            current = inspect ? current : null;
            inspect = true;
            return Current().Latents[index];
        }

        EncodedRow Current()
        {
            if (current is null || position != row.Position)
            {
                current = Encode(read!(), declared, inspect);
                position = row.Position;
            }

            return current;
        }
    }

    private static int[] ShapeOf(LicLatent latent) => [latent.Channels, latent.Height, latent.Width];

    private static ValueGetter<VBuffer<T>> Vector<T>(Func<ReadOnlyMemory<T>> source) => (ref buffer) =>
    {
        ReadOnlySpan<T> values = source().Span;
        VBufferEditor<T> editor = VBufferEditor.Create(ref buffer, values.Length);
        values.CopyTo(editor.Values);
        buffer = editor.Commit();
    };

    private LicLatent[] Latents(ImageDataViewType type)
    {
        if (columns.Latent is null)
        {
            return [];
        }

        LicLatent[] all = Model.Coder.Describe(Math.Max(1, type.Width), Math.Max(1, type.Height), options.Quality);
        return [.. all.Where(latent => !latent.IsHyper).Select(latent => type.Height > 0 ? latent : new(latent.Name, 0, 0, 0))];
    }

    /// <summary>A column of known size can hold only a latent of that size.</summary>
    private LicLatent Fitting(LicLatent latent, LicLatent declared, ImageDataViewType type)
    {
        if (type.Height > 0 && (latent.Width != declared.Width || latent.Height != declared.Height))
        {
            throw new InvalidOperationException(
                $"The column '{columns.Input}' is declared as {type.Width}x{type.Height}, so the latent of an image of another "
                + "size does not fit its column. Resize the images first, or do not read the latent.");
        }

        return latent;
    }

    private EncodedRow Encode(Raster? pixels, LicLatent[] declared, bool inspect)
    {
        if (pixels is null)
        {
            return new(default, [.. declared.Select(latent => latent with { Values = new float[latent.Count] })], float.NaN);
        }

        var encoder = new ImageEncoder(new LicImage(pixels), options, CancellationToken.None) { Inspect = inspect };
        EncodedImage encoded = encoder.Encode();
        LicLatent[] latents = [.. encoded.Details?.Latents.Where(latent => !latent.IsHyper) ?? []];
        return new(encoded.File, latents, 8f * encoded.File.Length / pixels.Width / pixels.Height);
    }

    private sealed record EncodedRow(ReadOnlyMemory<byte> File, LicLatent[] Latents, float BitsPerPixel);
}
