using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>Builds a band network's table of taps. Offsets are rows down and columns across, nearest first.</summary>
internal sealed class TapList
{
    public static readonly (int Y, int X)[] Centre = [(0, 0)];
    public static readonly (int Y, int X)[] Cross = [(0, 0), (-1, 0), (0, -1), (0, 1), (1, 0)];
    public static readonly (int Y, int X)[] Square = [.. Cross, (-1, -1), (-1, 1), (1, -1), (1, 1)];
    public static readonly (int Y, int X)[] Star = [.. Square, (0, -2), (0, 2), (-2, 0), (2, 0), (1, 2), (2, 1)];
    public static readonly (int Y, int X)[] Ahead = [(0, 0), (0, 1), (1, 0), (1, 1)];

    /// <summary>The positions of a band that come on earlier wavefronts.</summary>
    public static readonly (int Y, int X)[] Causal =
        [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-2, -1), (-2, 1), (-2, -2), (-2, 2)];

    private readonly List<int> triples = [];

    public static ContextPlane Coefficients(int band, int colour) => ContextPlane.Coefficient + (3 * band) + colour;

    public void Add(ContextPlane plane, (int Y, int X)[] offsets) =>
        triples.AddRange(offsets.SelectMany(offset => new[] { (int)plane, offset.Y, offset.X }));

    public void AddCentres(params ContextPlane[] planes) => Array.ForEach(planes, plane => Add(plane, Centre));

    public int[] ToArray() => [.. triples];
}
