// Compresses a folder of PNG files in an ML.NET pipeline, with no training and no libtorch. Arguments: IMAGE_DIR OUT_DIR
using Lic.MLNet;
using Microsoft.ML;

var context = new MLContext();
IDataView data = context.Data.LoadFromEnumerable(Directory.GetFiles(args[0], "*.png").Select(file => new Picture(file)));
IDataView coded = context.Transforms.LoadImages("Image", null, nameof(Picture.Path))
    .Append(context.Transforms.EncodeLic(quality: 60))
    .Fit(data)
    .Transform(data);

Directory.CreateDirectory(args[1]);
foreach (Coded row in context.Data.CreateEnumerable<Coded>(coded, reuseRowObject: false))
{
    File.WriteAllBytes(Path.Combine(args[1], Path.GetFileNameWithoutExtension(row.Path) + ".lic"), row.Compressed);
    Console.WriteLine($"{row.Path}: {row.BitsPerPixel:F3} bpp");
}

internal sealed record Picture(string Path);

internal sealed class Coded
{
    public string Path { get; set; } = "";

    public byte[] Compressed { get; set; } = [];

    public float BitsPerPixel { get; set; }
}
