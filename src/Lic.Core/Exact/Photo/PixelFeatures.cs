using Lic.Exact.Learned;

namespace Lic.Exact.Photo;

/// <summary>What the network for photographs sees of a pixel, column by column, and what it answers.</summary>
internal static class PixelFeatures
{
    /// <summary>Green, red and blue, in that order. A grey picture has only the first, and zeros for the others.</summary>
    public const int Channels = 3;

    /// <summary>
    /// A group has the channels of each of the <see cref="Neighbours"/>, and then four columns for something else.
    /// </summary>
    public const int Group = 64;
    public const int Spare = Group - 4;

    /// <summary>The neighbours less the prediction. The spare columns have the prediction's brightness.</summary>
    public const int Values = 0;

    /// <summary>The errors that the prediction made there. The spare columns have the logarithms of the scales.</summary>
    public const int Errors = Values + Group;

    /// <summary>
    /// Those errors' sizes. The spare columns compare errors further away with the scales, and say if it is grey.
    /// </summary>
    public const int Sizes = Errors + Group;

    /// <summary>The error and its size in each of the pixel's channels that is already coded.</summary>
    public const int Earlier = Sizes + Group;

    // A channel's outputs: each bell's mean, in scales from the prediction; the octaves by which its scale exceeds 1 and 3 of
    // those; and the logit of the first bell's share.
    public const int MeanOutputs = 0;
    public const int ScaleOutputs = 2;
    public const int ShareOutput = 4;
    public const int Outputs = 5;
    public const float WideScale = 3;

    /// <summary>Across and down, nearest first. All lie in earlier wavefronts.</summary>
    public static (int X, int Y)[] Neighbours { get; } =
    [
        (-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (2, -1), (-1, -2), (1, -2),
        (-2, -2), (2, -2), (-3, 0), (0, -3), (-3, -1), (-1, -3), (1, -3), (-3, -2), (3, -2), (-4, 0),
    ];

    public static BranchedDesign Design { get; } = new(
        "photo-1",
        Features: Earlier + 16,
        TrunkInputs: Earlier,
        Trunk: [128, 64],
        Hidden: 64,
        [.. Enumerable.Range(0, Channels).Select(channel => new Branch([.. Enumerable.Range(Earlier, 2 * channel)], Outputs))]);
}
