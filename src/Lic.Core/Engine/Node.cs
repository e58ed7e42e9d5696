using System.Runtime.CompilerServices;
using static Lic.Engine.Numbered;

namespace Lic.Engine;

/// <summary>What a graph's node computes. The numbers are those of the model file.</summary>
internal enum Operation
{
    /// <summary>Arguments: channels, level, and for one of <see cref="ValueForm.PairPlanes"/>, that form.</summary>
    Input = 0,

    /// <summary>Arguments: <see cref="ConvolutionMode"/>. A second input is added last.</summary>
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

/// <summary>How a convolution holds its values and forms its sums.</summary>
internal enum Arithmetic
{
    Float = 0,

    /// <summary>Floats in and out, with integer products between.</summary>
    FixedPoint = 1,

    /// <summary>Integers throughout: see <see cref="PackedConvolution"/>.</summary>
    Packed = 2,
}

/// <summary>How a value lies in its <see cref="FeatureMap"/>, whose lanes are 32 bits wide.</summary>
internal enum ValueForm
{
    /// <summary>A float in each lane, with a position's lanes together.</summary>
    Floats = 0,

    /// <summary>Two 16-bit channels in each lane, with a whole plane for each lane. Only an input has this form.</summary>
    PairPlanes = 1,

    /// <summary>Two 16-bit channels in each lane, with a position's lanes together.</summary>
    Pairs = 2,
}

/// <summary>Reads a model's numbered choices.</summary>
internal static class Numbered
{
    /// <summary>A number that this release has no name for belongs to a later one.</summary>
    public static T Known<T>(int number)
        where T : struct, Enum
    {
        T value = Unsafe.BitCast<int, T>(number);
        return Enum.IsDefined(value) ? value : throw LicException.Unknown("model", $"{typeof(T).Name} {number}");
    }
}

/// <summary>The four arguments of a convolution.</summary>
internal readonly record struct ConvolutionMode(Stride Stride, Border Border, Activation Activation, Arithmetic Arithmetic)
{
    public static ConvolutionMode Of(Node node) => node.Arguments is [int stride, int border, int activation, int arithmetic]
        ? new(Known<Stride>(stride), Known<Border>(border), Known<Activation>(activation), Known<Arithmetic>(arithmetic))
        : throw Misfit(node);

    public static InvalidDataException Misfit(Node node) =>
        new($"The model's convolution '{node.Name}' does not fit its inputs or its weights.");
}

/// <summary>One operation on earlier nodes. A convolution's tensors are <c>Name.weight</c> and <c>Name.bias</c>.</summary>
internal sealed record Node(Operation Operation, int[] Inputs, int[] Arguments, string Name = "");

/// <summary>A network as data: nodes in the order they run, and which of them are its results.</summary>
internal sealed record GraphDefinition(IReadOnlyList<Node> Nodes, int[] Outputs);

/// <summary>What a node's value is. Its grid is the picture's, coarser by 2 to the power <paramref name="Level"/>.</summary>
internal readonly record struct Shape(int Channels, int Level, ValueForm Form = ValueForm.Floats)
{
    /// <summary>The 32-bit lanes of each position.</summary>
    public int Lanes => Form == ValueForm.Floats ? Channels : Channels / 2;

    public double ValuesPerPixel => Channels / (double)(1L << (2 * Level));
}
