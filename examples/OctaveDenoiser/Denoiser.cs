using Lic.Models.Layers;
using TorchSharp.Modules;
using static TorchSharp.torch;

/// <summary>Seven GoConv and seven GoTConv layers, with batch normalisation and ReLU on each frequency between them.</summary>
internal sealed class Denoiser : nn.Module<Tensor, Tensor>
{
    private static readonly int[] Widths = [3, 32, 32, 64, 64, 128, 128, 256, 128, 128, 64, 64, 32, 32, 3];

    private readonly ModuleList<OctaveConvolution> layers = [];
    private readonly ModuleList<BatchNorm2d> norms = [];

    public Denoiser(double alpha)
        : base(nameof(Denoiser))
    {
        for (int i = 0; i < 14; i++)
        {
            (int stride, double alphaIn, double alphaOut) = (i is 3 or 6 or 7 or 10 ? 2 : 1, i == 0 ? 0 : alpha, i == 13 ? 0 : alpha);
            layers.Add(i < 7 ? new GoConv(Widths[i], Widths[i + 1], 3, stride, alphaIn, alphaOut) : new GoTConv(Widths[i], Widths[i + 1], 3, stride, alphaIn, alphaOut));
        }

        foreach (int width in Widths[1..^1])
        {
            norms.Add(nn.BatchNorm2d(width - (int)(alpha * width)));
            norms.Add(nn.BatchNorm2d((int)(alpha * width)));
        }

        RegisterComponents();
    }

    public override Tensor forward(Tensor input)
    {
        OctaveFeatures features = layers[0].forward(new OctaveFeatures(input));
        for (int i = 1; i < layers.Count; i++)
        {
            features = layers[i].forward(new(norms[(2 * i) - 2].forward(features.High!).relu(), norms[(2 * i) - 1].forward(features.Low!).relu()));
        }

        return features.High!.sigmoid();
    }
}
