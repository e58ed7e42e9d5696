// Drops an octave model's high frequencies, to show what its low latent holds. Arguments: OCTAVE_MODEL IMAGE OUT.png
using Lic;
using Lic.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;

LicModel model = LicModel.Open(args[0]);
var context = new MLContext();
IDataView data = context.Data.LoadFromEnumerable([new Picture(args[1])]);
var pipeline = context.Transforms.LoadImages("Image", null, nameof(Picture.Path))
    .Append(context.Transforms.EncodeLic(model: model))
    .Append(context.Transforms.CustomMapping<High, High>(Silence, contractName: null))
    .Append(context.Transforms.DecodeLicLatent(model, "Smooth", sizeColumnName: "Image"));

foreach (MLImage smooth in pipeline.Fit(data).Transform(data).GetColumn<MLImage>("Smooth"))
{
    smooth.Save(args[2]);
    Console.WriteLine($"Wrote {args[2]}: {smooth.Width}x{smooth.Height}, from the low latent alone.");
}

static void Silence(High before, High after) => after.LatentHigh = new float[before.LatentHigh.Length];

internal sealed record Picture(string Path);

internal sealed class High
{
    public float[] LatentHigh { get; set; } = [];
}
