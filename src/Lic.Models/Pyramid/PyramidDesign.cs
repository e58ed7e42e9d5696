using Lic.ModelFiles;
using Lic.Schemes.Pyramid;
using static Lic.Schemes.Pyramid.ContextPlane;

namespace Lic.Models.Pyramid;

/// <summary>The widths and taps of one size of Pyramid model.</summary>
/// <param name="Size">Which size this is.</param>
/// <param name="Fine">The trunk's layers at the finest level, which has three quarters of the positions.</param>
/// <param name="Coarse">The trunk's layers at the other levels, which have most of the bits.</param>
/// <param name="Stages">Restoration at half, quarter and eighth resolution.</param>
internal sealed record PyramidDesign(PyramidSize Size, int[] Fine, int[] Coarse, RestorationStage[] Stages)
{
    private static readonly (int Y, int X)[] Centre = [(0, 0)];
    private static readonly (int Y, int X)[] Cross = [(0, 0), (-1, 0), (0, -1), (0, 1), (1, 0)];
    private static readonly (int Y, int X)[] Square = [.. Cross, (-1, -1), (-1, 1), (1, -1), (1, 1)];
    private static readonly (int Y, int X)[] Ahead = [(0, 0), (0, 1), (1, 0), (1, 1)];

    // Nearest first.
    private static readonly (int Y, int X)[] Causal =
        [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-2, -1), (-2, 1), (-2, -2), (-2, 2)];

    public static PyramidDesign Of(PyramidSize size) => size == PyramidSize.Fast
        ? new(size, [32], [48, 32], [new(16, 16, 1), new(32, 16, 1)])
        : new(size, [64, 48], [128, 64], [new(32, 32, 2), new(64, 64, 2), new(64, 64, 2)]);

    public static PyramidSize SizeOf(ModelFile model) =>
        model.Tensors.ContainsKey("fine.0.trunk.1.weight") ? PyramidSize.Default : PyramidSize.Fast;

    /// <summary>A band's inputs, as triples of plane, rows down and columns across.</summary>
    public int[] Taps(int band, bool fine)
    {
        bool few = Size == PyramidSize.Fast && fine;
        List<int> taps = [];
        Add(Coefficient + (3 * band), Causal[..(few ? 6 : 11)]);
        Add(Coefficient + (3 * band) + 1, Causal[..(few ? 2 : 4)]);
        Add(Coefficient + (3 * band) + 2, Causal[..(few ? 0 : 2)]);
        for (int earlier = 0; earlier < band; earlier++)
        {
            Add(Coefficient + (3 * earlier), few ? Cross : Square);
            Add(Coefficient + (3 * earlier) + 1, few ? [] : band == 1 ? [(0, 0), (1, 0), (0, -1)] : Centre);
            Add(Coefficient + (3 * earlier) + 2, few ? [] : Centre);
        }

        for (int other = 0; other < Level.Bands; other++)
        {
            Add(Activity + other, Centre);
            Add(Parent + other, few && other != band ? [] : Centre);
        }

        Add(Gradient, few ? Cross : [.. Square, (0, -2), (0, 2), (-2, 0), (2, 0), (1, 2), (2, 1)]);
        Add(Gradient + 1, few ? Centre : Cross);
        Add(Gradient + 2, few ? [] : Cross[..3]);
        Add(GradientSize, few ? Centre : Cross);
        Add(Curvature, few ? Ahead[..3] : Ahead);
        Add(CurvatureSize, few ? [] : Ahead);
        Add(Twist, few ? Centre : Cross);
        foreach (ContextPlane plane in (ContextPlane[])[Energy, Slope, Tone, Scale, Edge, Parity])
        {
            Add(plane, few && plane is (Scale or Parity) ? [] : Centre);
        }

        return [.. taps];

        void Add(ContextPlane plane, (int Y, int X)[] offsets) => taps.AddRange(offsets.SelectMany(offset => new[] { (int)plane, offset.Y, offset.X }));
    }
}

/// <summary>One resolution of the restoration network.</summary>
/// <param name="Channels">The width of its features.</param>
/// <param name="Gated">The width inside each block, after the gate.</param>
/// <param name="Blocks">How many gated residual blocks it has.</param>
internal sealed record RestorationStage(int Channels, int Gated, int Blocks);
