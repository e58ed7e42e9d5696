namespace Lic.MLNet;

/// <summary>The columns that an encoding transformer reads and adds, and the quality that it codes at.</summary>
public abstract class LicColumnOptions
{
    internal const string Image = "Image";
    internal const string Compressed = "Compressed";
    internal const string Decoded = "Decoded";
    internal const string Latent = "Latent";
    internal const string BitsPerPixel = "BitsPerPixel";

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
    /// height and width. If the default name is taken, as after another encoder, <see cref="OutputColumnName"/> goes before it.
    /// </summary>
    public string? LatentColumnName { get; set; } = Latent;

    /// <summary>
    /// The column to add with the file's bits for each pixel, or null for none. The default is <c>BitsPerPixel</c>, after
    /// <see cref="OutputColumnName"/> if that name is taken.
    /// </summary>
    public string? BitsPerPixelColumnName { get; set; } = BitsPerPixel;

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

    /// <summary>The column of one of a model's latents.</summary>
    public static string NameOf(string stem, LicLatent latent) => latent.Name == LicLatent.Only ? stem : stem + latent.Name;

    /// <summary>The column of a latent's channels, height and width.</summary>
    public static string ShapeOf(string latentColumn) => latentColumn + "Shape";

    /// <summary>
    /// The names to use after some columns, so that default ones hide nothing of an earlier encoder's. An encoder whose file
    /// replaces an earlier one's replaces all of its columns, which would otherwise describe a file that is gone.
    /// </summary>
    public EncodedColumns Beside(SchemaShape input)
    {
        bool Taken(string name) => input.Any(column => column.Name == name);
        string[] latents = [LicColumnOptions.Latent, LicColumnOptions.Latent + "High"];
        bool latentTaken = Latent == LicColumnOptions.Latent && latents.Any(Taken);
        bool rateTaken = BitsPerPixel == LicColumnOptions.BitsPerPixel && Taken(BitsPerPixel);
        return Taken(Output) ? this : this with
        {
            Latent = latentTaken ? Output + Latent : Latent,
            BitsPerPixel = rateTaken ? Output + BitsPerPixel : BitsPerPixel,
        };
    }

    public void WarnOfHiding(SchemaShape input, PipelineHost host)
    {
        if (Output != Input && input.Any(column => column.Name == Output))
        {
            host.Warn($"The column '{Output}' exists already, and is hidden with its latent and rate. Rename it to keep both.");
        }
    }

    /// <summary>The file, then each latent and its shape, then the rate. A latent with no size is of variable length.</summary>
    public List<(string Name, DataViewType Type)> Describe(IEnumerable<LicLatent> latents)
    {
        List<(string Name, DataViewType Type)> columns = [(Output, new VectorDataViewType(NumberDataViewType.Byte))];
        foreach (LicLatent latent in Latent is null ? [] : latents)
        {
            string name = NameOf(Latent!, latent);
            VectorDataViewType type = latent.Height > 0
                ? new(NumberDataViewType.Single, latent.Channels, latent.Height, latent.Width)
                : new(NumberDataViewType.Single);
            columns.Add((name, type));
            columns.Add((ShapeOf(name), new VectorDataViewType(NumberDataViewType.Int32, 3)));
        }

        if (BitsPerPixel is not null)
        {
            columns.Add((BitsPerPixel, NumberDataViewType.Single));
        }

        HashSet<string> names = [];
        foreach ((string name, _) in columns)
        {
            if (string.IsNullOrWhiteSpace(name) || !names.Add(name))
            {
                throw new ArgumentException($"Each output column needs a name of its own, and '{name}' is not one.");
            }
        }

        return columns;
    }
}
