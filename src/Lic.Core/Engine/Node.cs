namespace Lic.Engine;

/// <summary>What a graph's node computes. The numbers are those of the model file.</summary>
internal enum Operation
{
    /// <summary>Arguments: channels, level.</summary>
    Input = 0,

    /// <summary>Arguments: <see cref="Stride"/>, <see cref="Border"/>, <see cref="Activation"/>, 1 for fixed point. A second input is added last.</summary>
    Convolve = 1,

    /// <summary>Argument: an <see cref="Activation"/>.</summary>
    Activate = 2,
    Add = 3,
    Multiply = 4,
    Concatenate = 5,

    /// <summary>Arguments: first channel, channel count.</summary>
    Slice = 6,

    /// <summary>Channel 4c + 2dy + dx becomes channel c at twice the resolution.</summary>
    PixelShuffle = 7,

    /// <summary>The mean of each 2x2 block.</summary>
    AveragePool = 8,

    /// <summary>Each position becomes a 2x2 block.</summary>
    Upsample = 9,
}

internal enum Stride
{
    None = 0,
    Down = 1,

    /// <summary>The transpose of <see cref="Down"/>.</summary>
    Up = 2,
}

internal enum Border
{
    Zero = 0,
    Reflect = 1,
}

internal enum Activation
{
    None = 0,
    Relu = 1,

    /// <summary>Slope 0.01.</summary>
    LeakyRelu = 2,
    Sigmoid = 3,
    Tanh = 4,
    Abs = 5,
    Sqrt = 6,
    InverseSqrt = 7,

    /// <summary>The first half of the channels times the sigmoid of the second. Only inside a convolution.</summary>
    Gate = 8,
}

/// <summary>One operation on earlier nodes. A convolution's tensors are <c>Name.weight</c> and <c>Name.bias</c>.</summary>
internal sealed record Node(Operation Operation, int[] Inputs, int[] Arguments, string Name = "");

/// <summary>A network as data: nodes in the order they run, and which of them are its results.</summary>
internal sealed record GraphDefinition(IReadOnlyList<Node> Nodes, int[] Outputs);

/// <summary>The form of a node's value. Its grid is the picture's, coarser by 2 to the power <paramref name="Level"/>.</summary>
internal readonly record struct Shape(int Channels, int Level)
{
    public double ValuesPerPixel => Channels / (double)(1L << (2 * Level));
}
