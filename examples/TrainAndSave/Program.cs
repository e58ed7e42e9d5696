// Trains a codec on a folder of PNG files, exports it, and saves an image with it. Arguments: IMAGE_DIR OUT_DIR [STEPS]
using Lic;
using Lic.ImageSharp;
using Lic.MLNet;
using Microsoft.ML;
using SixLabors.ImageSharp;

string[] files = Directory.GetFiles(args[0], "*.png");
string output = Directory.CreateDirectory(args[1]).FullName;
var context = new MLContext(seed: 1);
IDataView data = context.Data.LoadFromEnumerable(files.Select(file => new Picture(file)));

var pipeline = context.Transforms.LoadImages("Image", null, nameof(Picture.Path))
    .Append(context.Transforms.EasnCodec(steps: args.Length > 2 ? int.Parse(args[2], null) : 500))
    .Fit(data);
CompressionMetrics metrics = context.EvaluateCompression(pipeline.Transform(data));
Console.WriteLine($"On its training images: {metrics.BitsPerPixel:F3} bpp, {metrics.Psnr:F2} dB, MS-SSIM {metrics.MsSsim:F4}");

context.Model.Save(pipeline, data.Schema, Path.Combine(output, "pipeline.zip"));
pipeline.LastTransformer.Model.Save(Path.Combine(output, "mine.licm"));

// From here on, an app needs only Lic.ImageSharp and the model file.
using Image image = Image.Load(files[0]);
image.Save(Path.Combine(output, "first.lic"), new LicEncoder { Model = LicModel.Load(Path.Combine(output, "mine.licm")) });

internal sealed record Picture(string Path);
