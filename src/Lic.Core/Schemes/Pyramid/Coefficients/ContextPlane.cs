namespace Lic.Schemes.Pyramid;

/// <summary>
/// The planes that an entropy network can tap. Each holds a pair of activations at every position; amounts are in
/// units of the local step, and companded. The numbers are those of the model file.
/// </summary>
internal enum ContextPlane
{
    /// <summary>
    /// Nine planes, by band then colour: a coefficient, and the size of its coded correction. Zero until coded.
    /// </summary>
    Coefficient = 0,

    /// <summary>Three planes, by band: a weighted 7x7 sum of the corrections so far, luma and chroma.</summary>
    Activity = 9,

    /// <summary>Three planes, by band: the 3x3 mean size of the coarser level's corrections, luma and chroma.</summary>
    Parent = 12,

    /// <summary>Three planes, by colour: the low band's forward differences, across and down.</summary>
    Gradient = 15,

    /// <summary>The sizes of luma's forward differences.</summary>
    GradientSize = 18,

    /// <summary>Luma's second differences, across and down.</summary>
    Curvature = 19,
    CurvatureSize = 20,

    /// <summary>Luma's mixed difference, and its size.</summary>
    Twist = 21,

    /// <summary>The 3x3 root mean square of the gradient, luma and chroma.</summary>
    Energy = 22,

    /// <summary>The 3x3 regression of each chroma's gradient on luma's.</summary>
    Slope = 23,

    /// <summary>The logarithm of the step, and the brightness.</summary>
    Tone = 24,

    /// <summary>The level, and the first chroma's step relative to luma's (-1 for grey).</summary>
    Scale = 25,

    /// <summary>Whether this is the tile's first row, and its first column; half as much for the last.</summary>
    Edge = 26,

    /// <summary>Whether the column and the row are odd.</summary>
    Parity = 27,

    /// <summary>The number of the colour space, and the second chroma's step relative to luma's.</summary>
    Space = 28,

    /// <summary>The diagonal band's step, and the coarser level's, relative to this level's luma step.</summary>
    Neighbours = 29,
}
