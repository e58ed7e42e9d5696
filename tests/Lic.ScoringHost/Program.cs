using Lic.MLNet;
using Microsoft.ML;
using SixLabors.ImageSharp;

// Scores an image with a saved pipeline, as a deployed app would. Given no pipeline, it tries to train.
var context = new MLContext();
IDataView data = context.Data.LoadFromEnumerable([new Input { Path = args[0] }]);
if (args.Length == 1)
{
    Train(context, data);
    return;
}

ITransformer pipeline = context.Model.Load(args[1], out _);
IDataView scored = pipeline.Transform(data);
byte[] transformed = context.Data.CreateEnumerable<Output>(scored, reuseRowObject: false).Single().Compressed;
using PredictionEngine<Input, Output> engine = context.Model.CreatePredictionEngine<Input, Output>(pipeline);
using Image image = Image.Load(transformed);
byte[] predicted = engine.Predict(new Input { Path = args[0] }).Compressed;
Console.Write($"{Convert.ToBase64String(transformed)} {Convert.ToBase64String(predicted)} {image.Width}");

static void Train(MLContext context, IDataView data)
{
    try
    {
        context.Transforms.LoadImages("Image", null, nameof(Input.Path)).Append(context.Transforms.EasnCodec(steps: 1)).Fit(data);
    }
    catch (NotSupportedException error)
    {
        Console.Write(error.Message);
    }
}

internal sealed class Input
{
    public string Path { get; set; } = "";
}

internal sealed class Output
{
    public byte[] Compressed { get; set; } = [];
}
