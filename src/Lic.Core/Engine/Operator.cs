using System.Runtime.CompilerServices;
using Lic.Engine.Kernels;

namespace Lic.Engine;

/// <summary>
/// A checked node: it knows its shape, which part of its inputs a part of its output needs, and how to fill that part.
/// </summary>
internal abstract class Operator(Shape shape)
{
    public Shape Shape => shape;

    public virtual double MacsPerPixel => shape.ValuesPerPixel;

    /// <summary>The area that the output must have room for, when <paramref name="wanted"/> is asked of it.</summary>
    public virtual Rect Cover(Rect wanted, int width, int height) => wanted;

    /// <summary>The part of an input needed for <paramref name="output"/>, in a picture of the given size.</summary>
    public virtual Rect Need(int input, Rect output, int width, int height) => output;

    /// <summary>Does now what the first run would have to, such as laying out weights.</summary>
    public virtual void Prepare()
    {
    }

    public abstract void Run(FeatureMap[] inputs, FeatureMap output, int width, int height, CancellationToken cancellation);

    [MethodImpl(Hot.Loop)]
    public static void Activate(Activation activation, ReadOnlySpan<float> values, Span<float> result)
    {
        switch (activation)
        {
            case Activation.Relu or Activation.LeakyRelu:
                Elementwise.Map(new Rectify(activation == Activation.Relu ? 0 : 0.01f), values, result);
                break;
            case Activation.Sigmoid:
                Elementwise.Map(default(Sigmoid), values, result);
                break;
            case Activation.Tanh:
                Elementwise.Map(default(Tanh), values, result);
                break;
            case Activation.Abs:
                Elementwise.Map(default(Magnitude), values, result);
                break;
            case Activation.Sqrt:
                Elementwise.Map(default(SquareRoot), values, result);
                break;
            case Activation.InverseSqrt:
                Elementwise.Map(default(InverseSquareRoot), values, result);
                break;
            default:
                values[..result.Length].CopyTo(result);
                break;
        }
    }
}

/// <summary>An operation without weights, on one position or one 2x2 block at a time.</summary>
internal sealed class LocalOperator(Node node, Shape[] inputs) : Operator(Infer(node, inputs))
{
    public override Rect Need(int input, Rect output, int width, int height) => node.Operation switch
    {
        Operation.PixelShuffle or Operation.Upsample => output.Coarser(1),
        Operation.AveragePool => output.Finer(1),
        _ => output,
    };

    public override void Run(FeatureMap[] inputs, FeatureMap output, int width, int height, CancellationToken cancellation)
    {
        (int x, _, int count, _) = output.Area;
        for (int y = output.Area.Y; y < output.Area.Bottom; y++)
        {
            Span<float> row = output.Run(x, y, count);
            switch (node.Operation)
            {
                case Operation.Activate:
                    Activate((Activation)node.Arguments[0], inputs[0].Run(x, y, count), row);
                    break;
                case Operation.Add:
                    Elementwise.Map(default(Sum), inputs[0].Run(x, y, count), inputs[1].Run(x, y, count), row);
                    break;
                case Operation.Multiply:
                    Elementwise.Map(default(Product), inputs[0].Run(x, y, count), inputs[1].Run(x, y, count), row);
                    break;
                default:
                    Rearrange(inputs, output, y);
                    break;
            }
        }
    }

    private static Shape Infer(Node node, Shape[] inputs)
    {
        if (node is { Operation: Operation.Activate, Arguments: [int activation] })
        {
            _ = Numbered.Known<Activation>(activation);
        }

        Shape[] floats = inputs.All(input => input.Form == ValueForm.Floats) ? inputs : [];
        return (node.Operation, floats, node.Arguments) switch
        {
            (Operation.Activate, [Shape a], [not (int)Activation.Gate]) => a,
            (Operation.Add or Operation.Multiply, [Shape a, Shape b], []) when a == b => a,
            (Operation.Concatenate, [Shape a, Shape b], []) when a.Level == b.Level => new(a.Channels + b.Channels, a.Level),
            (Operation.Slice, [Shape a], [>= 0 and int first, > 0 and int count]) when count <= a.Channels - first =>
                new(count, a.Level),
            (Operation.PixelShuffle, [Shape a], []) when a.Channels % 4 == 0 => new(a.Channels / 4, a.Level - 1),
            (Operation.AveragePool, [Shape a], []) => a with { Level = a.Level + 1 },
            (Operation.Upsample, [Shape a], []) => a with { Level = a.Level - 1 },
            _ => throw new InvalidDataException($"The model has an operation ({node.Operation}) that does not fit its inputs."),
        };
    }

    [MethodImpl(Hot.Loop)]
    private void Rearrange(FeatureMap[] sources, FeatureMap output, int y)
    {
        FeatureMap source = sources[0];
        for (int x = output.Area.X; x < output.Area.Right; x++)
        {
            Span<float> target = output.Run(x, y);
            switch (node.Operation)
            {
                case Operation.Concatenate:
                    source.Run(x, y).CopyTo(target);
                    sources[1].Run(x, y).CopyTo(target[source.Channels..]);
                    break;
                case Operation.Slice:
                    source.Run(x, y).Slice(node.Arguments[0], target.Length).CopyTo(target);
                    break;
                case Operation.Upsample:
                    source.Run(x >> 1, y >> 1).CopyTo(target);
                    break;
                case Operation.AveragePool:
                    Span<float> upper = source.Run(2 * x, 2 * y, 2);
                    Span<float> lower = source.Run(2 * x, (2 * y) + 1, 2);
                    Elementwise.Map(default(SumOfThree), upper, upper[target.Length..], lower, target);
                    Elementwise.Map(new Mix(0.25f, 0.25f, 0), target, lower[target.Length..], target);
                    break;
                default:
                    Span<float> phases = source.Run(x >> 1, y >> 1)[((2 * (y & 1)) + (x & 1))..];
                    for (int c = 0; c < target.Length; c++)
                    {
                        target[c] = phases[4 * c];
                    }

                    break;
            }
        }
    }
}
