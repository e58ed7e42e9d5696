using Lic.Models.Runtime;
using Lic.Models.Training;
using static TorchSharp.torch;

namespace Lic.Trainer.Claims;

/// <summary>Trains the denoiser of the octave paper's appendix on small crops with white noise.</summary>
internal static class DenoiserTrial
{
    public const double PaperAlpha = 0.125;

    private const int Side = 32;
    private const int Batch = 8;
    private const int TestBatches = 32;
    private const double NoiseLevel = 0.2;

    /// <summary>The PSNR of denoised crops of the test images. Every arm and seed sees the same crops and noise.</summary>
    public static double Psnr(double alpha, ImageStore training, ImageStore test, int steps, int seed)
    {
        TorchRuntime.Load();
        manual_seed(seed);
        using Denoiser network = TorchScope.Keep(() => new Denoiser(alpha));
        using optim.Optimizer optimiser = TorchScope.Keep(() => optim.Adam(network.parameters()));
        var random = new Random(seed);
        manual_seed(seed);
        for (int step = 0; step < steps; step++)
        {
            Tool.Cancellation.ThrowIfCancellationRequested();
            using var scope = new TorchScope();
            optimiser.ParamGroups.First().LearningRate = 2e-3 * (steps - step) / steps;
            optimiser.zero_grad();
            Error(network, training.Batch(Batch, Side, random)).backward();
            optimiser.step();
        }

        network.eval();
        manual_seed(0);
        random = new Random(0);
        double error = Enumerable.Range(0, TestBatches).Average(_ =>
        {
            using var scope = new TorchScope();
            using var noGradients = no_grad();
            return Error(network, test.Batch(Batch, Side, random)).item<float>();
        });
        return -10 * Math.Log10(error);
    }

    private static Tensor Error(Denoiser network, Tensor clean) =>
        nn.functional.mse_loss(network.forward(clean + (NoiseLevel * randn_like(clean))), clean);
}
