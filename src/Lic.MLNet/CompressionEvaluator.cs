namespace Lic.MLNet;

/// <summary>How one image came through.</summary>
/// <param name="Row">Its row in the data, from 0.</param>
/// <param name="BitsPerPixel">Its file's bits for each pixel.</param>
/// <param name="Psnr">RGB PSNR in decibels; infinite if it came through exactly.</param>
/// <param name="MsSsim">MS-SSIM, from 0 to 1.</param>
public sealed record CompressionRowMetrics(long Row, double BitsPerPixel, double Psnr, double MsSsim)
{
    /// <summary>SSIMULACRA 2, which follows the eye: 100 if it came through exactly, and 70 for high quality.</summary>
    public double Ssimulacra2 { get; init; } = double.NaN;

    /// <summary>Compares what the constructor takes, so that a row equals one that was made from those four figures.</summary>
    /// <param name="other">Another row.</param>
    public bool Equals(CompressionRowMetrics? other) =>
        other is not null && (Row, BitsPerPixel, Psnr, MsSsim).Equals((other.Row, other.BitsPerPixel, other.Psnr, other.MsSsim));

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Row, BitsPerPixel, Psnr, MsSsim);
}

/// <summary>Means over the rows that have an image and a file; NaN if there are none.</summary>
public sealed class CompressionMetrics
{
    internal CompressionMetrics(IReadOnlyList<CompressionRowMetrics> rows) => PerRow = rows;

    /// <summary>Each such row's figures.</summary>
    public IReadOnlyList<CompressionRowMetrics> PerRow { get; }

    /// <summary>The mean bits for each pixel.</summary>
    public double BitsPerPixel => Mean(row => row.BitsPerPixel);

    /// <summary>The mean PSNR, in decibels. An exact image counts as 100.</summary>
    public double Psnr => Mean(row => Math.Min(row.Psnr, 100));

    /// <summary>The mean MS-SSIM.</summary>
    public double MsSsim => Mean(row => row.MsSsim);

    /// <summary>The mean SSIMULACRA 2.</summary>
    public double Ssimulacra2 => Mean(row => row.Ssimulacra2);

    private double Mean(Func<CompressionRowMetrics, double> figure) => PerRow.Sum(figure) / PerRow.Count;
}

/// <summary>Measures compression, from real files.</summary>
public static class CompressionEvaluator
{
    /// <summary>Decodes each row's file, and compares it with the row's image.</summary>
    /// <param name="context">The context.</param>
    /// <param name="data">Data that an encoding transformer has transformed.</param>
    /// <param name="imageColumnName">The column of original images.</param>
    /// <param name="compressedColumnName">The column of <c>.lic</c> files.</param>
    public static CompressionMetrics EvaluateCompression(
        this MLContext context,
        IDataView data,
        string imageColumnName = LicColumnOptions.Image,
        string compressedColumnName = LicColumnOptions.Compressed)
    {
        ArgumentNullException.ThrowIfNull(context);
        ArgumentNullException.ThrowIfNull(data);
        var host = new PipelineHost(context, nameof(CompressionEvaluator));
        host.RequireImages(PipelineHost.ShapeOf(data.Schema), imageColumnName);
        host.RequireVector(PipelineHost.ShapeOf(data.Schema), compressedColumnName, NumberDataViewType.Byte);
        using DataViewRowCursor cursor = data.GetRowCursor([data.Schema[imageColumnName], data.Schema[compressedColumnName]]);
        Func<Raster?> read = MLImages.Reader(cursor, imageColumnName);
        Func<(Raster? Pixels, int Bytes)> decode = MLImages.Decoder(cursor, compressedColumnName, new());
        List<CompressionRowMetrics> rows = [];
        while (cursor.MoveNext())
        {
            if (read() is { } original && decode() is ({ } decoded, int bytes))
            {
                double bitsPerPixel = 8.0 * bytes / original.Width / original.Height;
                double psnr = ImageMetrics.Psnr(original, decoded);
                rows.Add(new(cursor.Position, bitsPerPixel, psnr, ImageMetrics.MsSsim(original, decoded))
                {
                    Ssimulacra2 = ImageMetrics.Ssimulacra2(original, decoded),
                });
            }
        }

        return new CompressionMetrics(rows);
    }
}
