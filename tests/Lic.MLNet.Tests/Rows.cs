namespace Lic.MLNet.Tests;

internal sealed class PathRow
{
    public string Path { get; set; } = "";

    public bool Label { get; set; }
}

internal sealed class ImageRow
{
    [ImageType(16, 16)]
    public MLImage? Image { get; set; }
}

internal sealed class CodedRow
{
    public byte[] Compressed { get; set; } = [];

    public float BitsPerPixel { get; set; }
}

internal static class Rows
{
    public static IDataView Paths(this MLContext context, params IEnumerable<string> paths) =>
        context.Data.LoadFromEnumerable(paths.Select((path, i) => new PathRow { Path = path, Label = i % 2 == 0 }));

    public static ImageLoadingEstimator Loader(this MLContext context) =>
        context.Transforms.LoadImages("Image", null, nameof(PathRow.Path));

    public static IDataView Apply(this IEstimator<ITransformer> estimator, IDataView data) =>
        estimator.Fit(data).Transform(data);

    public static T[][] Vectors<T>(this IDataView data, string column) =>
        [.. data.GetColumn<VBuffer<T>>(column).Select(value => value.DenseValues().ToArray())];

    /// <summary>Of mixed sizes and layouts, some smaller than any crop, and one that is missing.</summary>
    public static string[] Mixed(TempFolder folder) =>
    [
        Drawn.Photo(150, 140).SaveTo(folder["images/rgb.png"]),
        Drawn.Photo(40, 170, 2, LicChannels.Grey).SaveTo(folder["images/grey.png"]),
        Drawn.Photo(5, 3, 3, LicChannels.Rgba).SaveTo(folder["images/alpha.png"]),
        Drawn.Screenshot(90, 60).SaveTo(folder["images/palette.gif"]),
        "",
    ];
}
