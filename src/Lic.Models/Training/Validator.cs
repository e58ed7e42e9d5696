using Lic.Engine;
using Lic.Schemes;

namespace Lic.Models.Training;

/// <summary>Codes the middles of some images for real. It is not cancelled, so that a step is always whole.</summary>
/// <param name="images">The images to take an evenly spread sample of.</param>
/// <param name="most">The size of that sample, at most.</param>
/// <param name="side">The side of each image's middle, at most.</param>
internal sealed class Validator(ImageStore images, int most, int side)
{
    public ValidationResult Measure(LicModel model, TrainingTask task)
    {
        int count = Math.Min(most, images.Count);
        var results = new ValidationResult[count];
        for (int i = 0; i < count; i++)
        {
            results[i] = Measure(Middle((int)((long)i * images.Count / count)), model.Coder, task);
        }

        return new ValidationResult(
            results.Average(result => result.BitsPerPixel),
            results.Average(result => result.Psnr),
            results.Average(result => result.Objective));
    }

    private static ValidationResult Measure(Raster original, CodingScheme scheme, TrainingTask task)
    {
        const double ExactPsnr = 100;
        var workers = new Workers(get_num_threads());
        byte[] payload = scheme.Encode(original, task.ValidationSettings, workers).Payload;
        var decoded = new Raster(original.Width, original.Height);
        scheme.Decode(payload, new DecodeRequest(original.Width, original.Height), decoded, workers);
        double bits = 8.0 * payload.Length / (original.Width * original.Height);
        double psnr = Math.Min(ExactPsnr, ImageMetrics.Psnr(original, decoded));
        return new ValidationResult(bits, psnr, task.Score(bits, original, decoded));
    }

    private Raster Middle(int image)
    {
        Rect bounds = images.Bounds(image);
        int width = Math.Min(bounds.Width, side);
        int height = Math.Min(bounds.Height, side);
        return images.Read(image, new Rect((bounds.Width - width) / 2, (bounds.Height - height) / 2, width, height));
    }
}
