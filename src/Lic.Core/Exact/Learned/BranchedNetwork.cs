using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.ModelFiles;

namespace Lic.Exact.Learned;

/// <summary>A matrix, and where in a row its inputs lie.</summary>
internal sealed record DenseLayer(PackedMatrix Matrix, Offsets Taps);

/// <summary>The weights for a <see cref="BranchedDesign"/>, in the engine's fixed point. Many threads may share them.</summary>
internal sealed class BranchedNetwork
{
    /// <summary>
    /// What a coded frame starts with, to say which networks wrote it. Better ones would take the next number, and these stay.
    /// </summary>
    public const byte Generation = 1;

    public BranchedNetwork(BranchedDesign design, ModelFile file)
    {
        Design = design;
        IEnumerable<int> Result(int layer) => Enumerable.Range(design.StartOf(layer), design.Trunk[layer]);

        Trunk = new DenseLayer[design.Trunk.Length];
        for (int i = 0; i < Trunk.Length; i++)
        {
            IEnumerable<int> inputs = i == 0 ? Enumerable.Range(0, design.TrunkInputs) : Result(i - 1);
            Trunk[i] = Layer(file, BranchedDesign.TrunkLayer(i), design.Trunk[i], [.. inputs]);
        }

        Hidden = new DenseLayer[design.Branches.Length];
        Output = new DenseLayer[design.Branches.Length];
        for (int i = 0; i < Hidden.Length; i++)
        {
            (int[] columns, int outputs) = design.Branches[i];
            Hidden[i] = Layer(file, BranchedDesign.HiddenLayer(i), design.Hidden, [.. Result(Trunk.Length - 1), .. columns]);
            Output[i] = Layer(file, BranchedDesign.OutputLayer(i), outputs, Offsets.Ramp(design.Hidden));
        }
    }

    public BranchedDesign Design { get; }

    public DenseLayer[] Trunk { get; }

    public DenseLayer[] Hidden { get; }

    public DenseLayer[] Output { get; }

    /// <summary>The network that ships in this assembly, which is read when it is first used.</summary>
    public static Lazy<BranchedNetwork> BuiltIn(BranchedDesign design) =>
        new(() => new BranchedNetwork(design, ModelFormat.Read(BuiltInModel.ReadResource($"{design.Name}.licm"))));

    public static void RequireKnown(ByteReader frame)
    {
        int generation = frame.Byte();
        if (generation != Generation)
        {
            throw LicException.Unknown("file", $"generation {generation} of the exact coders' networks");
        }
    }

    private static DenseLayer Layer(ModelFile file, string name, int outputs, int[] columns)
    {
        Weights weights = file.Tensor($"{name}.weight");
        Weights biases = file.Tensor($"{name}.bias");
        ModelFile.Require(weights.Shape.AsSpan().SequenceEqual([outputs, columns.Length]), name);
        ModelFile.Require(biases.Values.Length == outputs, name);
        int[] lanes = [.. columns.Where(int.IsEvenInteger).Select(column => column / 2)];
        return new DenseLayer(new PackedMatrix(weights.Values, biases.Values, fixedPoint: true), new Offsets(lanes));
    }
}
