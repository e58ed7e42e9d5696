// The denoising autoencoder of the octave paper's appendix, from Lic's public layers. Arguments: IMAGE_DIR [STEPS]
using Lic.Models;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using static TorchSharp.torch;

const int Side = 32;
const int Batch = 8;
TorchRuntime.Load();
manual_seed(1);
Image<Rgb24>[] images = [.. Directory.GetFiles(args[0], "*.png").Select(file => Image.Load<Rgb24>(file))];
var random = new Random(1);
using var network = new Denoiser(alpha: 0.125);
using var optimiser = optim.Adam(network.parameters(), 1e-3);

int steps = args.Length > 1 ? int.Parse(args[1], null) : 2000;
for (int step = 1; step <= steps; step++)
{
    using var scope = NewDisposeScope();
    Tensor clean = stack(Enumerable.Range(0, Batch).Select(_ => Crop(images[random.Next(images.Length)])));
    Tensor noisy = clean + (0.2 * randn_like(clean));
    Tensor loss = nn.functional.mse_loss(network.forward(noisy), clean);
    optimiser.zero_grad();
    loss.backward();
    optimiser.step();
    if (step % 100 == 0 || step == steps)
    {
        Console.WriteLine($"Step {step}: from {Psnr(nn.functional.mse_loss(noisy, clean)):F1} dB to {Psnr(loss):F1} dB");
    }
}

static double Psnr(Tensor error) => -10 * Math.Log10(error.item<float>());

Tensor Crop(Image<Rgb24> image)
{
    int left = random.Next(image.Width - Side + 1);
    int top = random.Next(image.Height - Side + 1);
    IEnumerable<Rgb24> pixels = Enumerable.Range(0, Side * Side).Select(i => image[left + (i % Side), top + (i / Side)]);
    float[] samples = [.. pixels.SelectMany(pixel => new float[] { pixel.R, pixel.G, pixel.B })];
    return tensor(samples, [Side, Side, 3]).permute(2, 0, 1) / 255;
}
