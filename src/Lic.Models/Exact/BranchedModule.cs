using Lic.Exact.Learned;
using Lic.ModelFiles;
using Lic.Models.Export;
using TorchSharp.Modules;

namespace Lic.Models.Exact;

/// <summary>The trainable twin of a <see cref="BranchedNetwork"/>.</summary>
internal sealed class BranchedModule : nn.Module
{
    // Outputs start near zero, where the mixtures are sensible.
    private const double FirstOutputGain = 0.05;

    // The fields' names are those of the tensors in the file.
    private readonly ModuleList<Linear> trunk;
    private readonly ModuleList<Linear> hidden;
    private readonly ModuleList<Linear> output;

    public BranchedModule(BranchedDesign design, Random random)
        : base(nameof(BranchedModule))
    {
        int[] widths = [design.TrunkInputs, .. design.Trunk];
        trunk = new([.. design.Trunk.Select((width, i) => Dense(widths[i], width, 1))]);
        hidden = new([.. design.Branches.Select(branch => Dense(widths[^1] + branch.Columns.Length, design.Hidden, 1))]);
        output = new([.. design.Branches.Select(branch => Dense(design.Hidden, branch.Outputs, FirstOutputGain))]);
        RegisterComponents();

        Linear Dense(int inputs, int outputs, double gain)
        {
            Linear layer = nn.Linear(inputs, outputs);
            double reach = gain * Math.Sqrt(3.0 / inputs);
            float Draw(int _) => (float)(reach * ((2 * random.NextDouble()) - 1));
            float[] weights = [.. Enumerable.Range(0, inputs * outputs).Select(Draw)];
            using var noGradients = no_grad();
            layer.weight.copy_(tensor(weights, [outputs, inputs]));
            layer.bias!.zero_();
            return layer;
        }
    }

    /// <summary>From [places, inputs] to [places, the last width].</summary>
    public Tensor Trunk(Tensor features) => trunk.Aggregate(features, (values, layer) => F.relu(layer.forward(values)));

    /// <summary>From the trunk's result and the branch's own features, for the same places, to [places, outputs].</summary>
    public Tensor Branch(int branch, Tensor shared, Tensor features) =>
        output[branch].forward(F.relu(hidden[branch].forward(cat([shared, features], 1))));

    public ModelFile Export()
    {
        var file = new ModelFile(BranchedDesign.Scheme) { Version = ModelFormat.Version };
        foreach ((string name, Tensor values) in this.Tensors())
        {
            file.Tensors[name] = values.ToWeights().ToHalf();
        }

        return file;
    }
}
