using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Runtime;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>A TorchSharp module on [batch, channels, height, width] tensors that Lic's engine can also run.</summary>
public abstract class Layer : nn.Module<Tensor, Tensor>
{
    private protected Layer(string name)
        : base(TorchRuntime.LoadFor(name))
    {
    }

    /// <summary>Adds to a graph what <c>forward</c> computes.</summary>
    internal abstract Value Export(Value input);

    /// <summary>
    /// For a warm start: makes a layer that changes the resolution nearly the linear map that <paramref name="kernel"/>
    /// holds, as [coarse channels, fine channels, size, size] about each 2x2 patch. An upward layer becomes its transpose.
    /// </summary>
    internal virtual void StartAs(Tensor kernel) => throw new NotSupportedException();

    /// <summary>
    /// For a warm start: makes a layer that keeps the resolution nearly a multiple of its input, and says which.
    /// </summary>
    internal virtual double StartAsIdentity() => 1;
}

/// <summary>
/// A module with random first weights, which a trainer can draw again without touching torch's global generator.
/// </summary>
internal interface IRandomStart
{
    void Draw(Generator? generator);

    /// <summary>Draws every such module of a network, in order.</summary>
    static void DrawAll(nn.Module network, ulong seed)
    {
        using var generator = new Generator(seed);
        foreach (IRandomStart layer in network.modules().OfType<IRandomStart>())
        {
            layer.Draw(generator);
            TorchScope.Breathe();
        }
    }
}

/// <summary>Layers run one after another.</summary>
internal sealed class Chain : Layer
{
    private readonly ModuleList<Layer> steps;

    public Chain(params IEnumerable<Layer> layers)
        : base(nameof(Chain))
    {
        steps = nn.ModuleList([.. layers]);
        RegisterComponents();
    }

    public IList<Layer> Steps => steps;

    public override Tensor forward(Tensor input) => steps.Aggregate(input, (value, layer) => layer.forward(value));

    internal override Value Export(Value input) => steps.Aggregate(input, (value, layer) => layer.Export(value));

    /// <summary>The first layer that is no mere nonlinearity takes the kernel.</summary>
    internal override void StartAs(Tensor kernel)
    {
        Layer main = steps.First(layer => layer is not (Gdn or Pointwise or Resample));
        double gain = 1;
        foreach (Layer other in steps.Where(layer => layer != main))
        {
            gain *= other.StartAsIdentity();
        }

        main.StartAs(kernel / gain);
    }
}

/// <summary>An activation on its own.</summary>
internal sealed class Pointwise(Activation activation) : Layer(nameof(Pointwise))
{
    public override Tensor forward(Tensor input) => Conv.Activate(input, activation);

    internal override Value Export(Value input) => input.Activate(activation);
}

/// <summary>
/// The square root of each value's size: what tells of the spread of its neighbours, in a range that a layer can use.
/// </summary>
internal sealed class Magnitude() : Layer(nameof(Magnitude))
{
    // Keeps the gradient finite at zero.
    private const double Softening = 0.25;

    public override Tensor forward(Tensor input)
    {
        Tensor size = Conv.Activate(input, Activation.Abs);
        return size.requires_grad ? Bounds.StraightThrough(size.sqrt(), (size + Softening).sqrt()) : size.sqrt();
    }

    internal override Value Export(Value input) => input.Activate(Activation.Abs).Activate(Activation.Sqrt);
}

/// <summary>A fixed change of resolution: pixel shuffle, 2x2 means or repetition.</summary>
internal sealed class Resample(Operation operation) : Layer(nameof(Resample))
{
    public override Tensor forward(Tensor input) => operation switch
    {
        Operation.PixelShuffle => F.pixel_shuffle(input, 2),
        Operation.AveragePool => F.avg_pool2d(input, 2, 2),
        _ => input.repeat_interleave(2, 2).repeat_interleave(2, 3),
    };

    internal override Value Export(Value input) => input.Apply(operation);
}
