using Lic.Models.Layers;
using TorchSharp.Modules;
using static TorchSharp.torch;

/// <summary>
/// Seven GoConv and seven GoTConv layers, with batch normalisation and ReLU on each frequency between them. An alpha of 0
/// leaves plain convolutions.
/// </summary>
internal sealed class Denoiser : nn.Module<Tensor, Tensor>
{
    private const int Depth = 14;

    private static readonly int[] Widths = [3, 32, 32, 64, 64, 128, 128, 256, 128, 128, 64, 64, 32, 32, 3];

    private readonly ModuleList<OctaveConvolution> layers = [];
    private readonly ModuleList<BatchNorm2d> highNorms = [];
    private readonly ModuleList<BatchNorm2d> lowNorms = [];

    public Denoiser(double alpha)
        : base(nameof(Denoiser))
    {
        for (int i = 0; i < Depth; i++)
        {
            int stride = i is 3 or 6 or 7 or 10 ? 2 : 1;
            double alphaIn = i == 0 ? 0 : alpha;
            double alphaOut = i == Depth - 1 ? 0 : alpha;
            layers.Add(i < Depth / 2
                ? new GoConv(Widths[i], Widths[i + 1], 3, stride, alphaIn, alphaOut)
                : new GoTConv(Widths[i], Widths[i + 1], 3, stride, alphaIn, alphaOut));
        }

        foreach (int width in Widths[1..^1])
        {
            int low = (int)(alpha * width);
            highNorms.Add(nn.BatchNorm2d(width - low));
            if (low > 0)
            {
                lowNorms.Add(nn.BatchNorm2d(low));
            }
        }

        RegisterComponents();
    }

    public override Tensor forward(Tensor input)
    {
        OctaveFeatures features = layers[0].forward(new OctaveFeatures(input));
        for (int i = 1; i < Depth; i++)
        {
            Tensor high = highNorms[i - 1].forward(features.High!).relu();
            Tensor? low = features.Low is null ? null : lowNorms[i - 1].forward(features.Low).relu();
            features = layers[i].forward(new OctaveFeatures(high, low));
        }

        return features.High!.sigmoid();
    }
}
