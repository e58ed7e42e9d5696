namespace Lic.MLNet;

/// <summary>
/// Turns latent columns back into images, as <see cref="LicModel.FromLatents"/> does. It needs no libtorch. An empty latent
/// gives a null image, and so does a null image in the column of sizes.
/// </summary>
public sealed class LicLatentDecodingTransformer : LicTransformerBase
{
    private readonly LicModel model;
    private readonly string output;
    private readonly string stem;
    private readonly string? size;
    private readonly int scale;

    internal LicLatentDecodingTransformer(PipelineHost host, LicModel model, string output, string stem, string? size)
        : base(host, Inputs(model, stem, size))
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(output);
        this.model = model;
        this.output = output;
        this.stem = stem;
        this.size = size;
        scale = model.LatentSynthesis.LatentScale;
    }

    internal static LicLatentDecodingTransformer Read(PipelineHost host, BinaryReader reader) =>
        new(host, reader.ReadModel(), output: reader.ReadString(), stem: reader.ReadString(), size: reader.ReadOptionalString());

    internal override IReadOnlyList<(string Name, DataViewType Type)> Outputs(SchemaShape schema)
    {
        foreach ((_, string column) in Latents(model, stem))
        {
            Pipeline.RequireVector(schema, column, NumberDataViewType.Single);
            Pipeline.RequireVector(schema, EncodedColumns.ShapeOf(column), NumberDataViewType.Int32);
        }

        if (size is not null)
        {
            Pipeline.RequireImages(schema, size);
        }

        return [(output, new ImageDataViewType())];
    }

    private protected override void Write(BinaryWriter writer)
    {
        writer.Write(TransformerLoader.LatentDecoding);
        writer.WriteModel(model);
        Array.ForEach([output, stem, size ?? ""], writer.Write);
    }

    private protected override Delegate?[] Getters(DataViewRow row, Func<int, bool> wanted, out Action? disposer)
    {
        disposer = null;
        if (!wanted(0))
        {
            return [null];
        }

        Func<LicLatent>[] readers = [.. Latents(model, stem).Select(latent => Reader(row, latent.Name, latent.Column))];
        Func<Raster?>? original = size is null ? null : MLImages.Reader(row, size);
        return [MLImages.Getter(() => Paint(Array.ConvertAll(readers, read => read()), original), out disposer)];
    }

    private static IEnumerable<(string Name, string Column)> Latents(LicModel model, string stem) => model.Coder
        .Describe(1, 1, 100)
        .Where(latent => !latent.IsHyper)
        .Select(latent => (latent.Name, EncodedColumns.NameOf(stem, latent)));

    private static string[] Inputs(LicModel model, string stem, string? size)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(stem);
        string[] latents = [.. Latents(model, stem).Select(latent => latent.Column)];
        string[] sizes = size is null ? [] : [size];
        return [.. latents, .. latents.Select(EncodedColumns.ShapeOf), .. sizes];
    }

    private static Func<LicLatent> Reader(DataViewRow row, string name, string column)
    {
        string shapeColumn = EncodedColumns.ShapeOf(column);
        Func<float[]> values = MLImages.VectorReader<float>(row, column);
        Func<int[]> shape = MLImages.VectorReader<int>(row, shapeColumn);
        return () => shape() is [int channels, int height, int width]
            ? new LicLatent(name, channels, height, width) { Values = values() }
            : throw new InvalidOperationException($"The column '{shapeColumn}' must hold channels, height and width.");
    }

    private Raster? Paint(LicLatent[] latents, Func<Raster?>? original)
    {
        if (latents.All(latent => latent.Values.IsEmpty))
        {
            return null;
        }

        if (original is null)
        {
            return model.FromLatents(latents, latents[0].Width * scale, latents[0].Height * scale);
        }

        return original() is { } like ? model.FromLatents(latents, like.Width, like.Height) : null;
    }
}
