namespace Lic.MLNet;

/// <summary>The columns that an encoding transformer reads and adds, and the quality that it codes at.</summary>
public abstract class LicColumnOptions
{
    internal const string Image = "Image", Compressed = "Compressed";

    private protected LicColumnOptions()
    {
    }

    /// <summary>The column of images. The default is <c>Image</c>.</summary>
    public string InputColumnName { get; set; } = Image;

    /// <summary>The column to add with each image's whole <c>.lic</c> file. The default is <c>Compressed</c>.</summary>
    public string OutputColumnName { get; set; } = Compressed;

    /// <summary>
    /// The column to add with the quantised latent, or null for none. The default is <c>Latent</c>. An octave model adds two,
    /// with <c>High</c> and <c>Low</c> after this name. Beside each, a column with <c>Shape</c> after its name has its channels,
    /// height and width.
    /// </summary>
    public string? LatentColumnName { get; set; } = "Latent";

    /// <summary>The column to add with the file's bits for each pixel, or null for none. The default is <c>BitsPerPixel</c>.</summary>
    public string? BitsPerPixelColumnName { get; set; } = "BitsPerPixel";

    /// <inheritdoc cref="LicEncodeOptions.Quality"/>
    public int Quality { get; set; } = 75;
}

/// <summary>A checked copy of the column names, which later changes to the caller's options do not reach.</summary>
internal sealed record EncodedColumns(string Input, string Output, string? Latent, string? BitsPerPixel)
{
    public static EncodedColumns Of(LicColumnOptions options)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(options.InputColumnName);
        ArgumentException.ThrowIfNullOrWhiteSpace(options.OutputColumnName);
        return new(options.InputColumnName, options.OutputColumnName, options.LatentColumnName, options.BitsPerPixelColumnName);
    }

    /// <summary>The file, then each latent and its shape, then the rate. A latent with no size is of variable length.</summary>
    public List<(string Name, DataViewType Type)> Describe(IEnumerable<LicLatent> latents)
    {
        List<(string Name, DataViewType Type)> columns = [(Output, new VectorDataViewType(NumberDataViewType.Byte))];
        foreach ((string part, int channels, int height, int width) in Latent is null ? [] : latents)
        {
            string name = Latent + (part == LicLatent.Only ? "" : part);
            columns.Add((name, height > 0 ? new VectorDataViewType(NumberDataViewType.Single, channels, height, width) : new(NumberDataViewType.Single)));
            columns.Add((name + "Shape", new VectorDataViewType(NumberDataViewType.Int32, 3)));
        }

        columns.AddRange(BitsPerPixel is null ? [] : [(BitsPerPixel, NumberDataViewType.Single)]);
        return columns.GroupBy(column => column.Name).FirstOrDefault(group => group.Count() > 1 || string.IsNullOrWhiteSpace(group.Key)) is not { } clash
            ? columns : throw new ArgumentException($"Each output column needs a name of its own, and '{clash.Key}' is not one.");
    }
}
