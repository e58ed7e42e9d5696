// Tells upright gradients from sideways ones by their compressed latents alone. It draws its own data.
using Lic.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms.Image;

var context = new MLContext(seed: 1);
var random = new Random(1);
IDataView Draw(int count) =>
    context.Data.LoadFromEnumerable([.. Enumerable.Range(0, count).Select(i => Picture.Draw(i % 2 == 0, random))]);

// The images have a fixed size, so the latent is a vector of known size: features for any trainer.
var classifier = context.Transforms.EncodeLic(quality: 30)
    .Append(context.BinaryClassification.Trainers.LbfgsLogisticRegression(featureColumnName: "Latent"))
    .Fit(Draw(40));
double accuracy = context.BinaryClassification.Evaluate(classifier.Transform(Draw(20))).Accuracy;
Console.WriteLine($"Accuracy on unseen images: {accuracy:F2}");

internal sealed record Picture([property: ImageType(Picture.Side, Picture.Side)] MLImage Image, bool Label)
{
    public const int Side = 32;

    public static Picture Draw(bool upright, Random random)
    {
        int floor = random.Next(60);
        int slope = random.Next(1, 5);
        byte[] pixels = new byte[4 * Side * Side];
        for (int i = 0; i < pixels.Length; i++)
        {
            (int y, int x) = Math.DivRem(i / 4, Side);
            int gradient = floor + (slope * (upright ? y : x));
            bool alpha = i % 4 == 3;
            pixels[i] = (byte)(alpha ? 255 : gradient + random.Next(60));
        }

        return new Picture(MLImage.CreateFromPixels(Side, Side, MLPixelFormat.Rgba32, pixels), upright);
    }
}
