using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;
using Lic.Exact.Learned;
using static Lic.Exact.Photo.PixelFeatures;

namespace Lic.Exact.Photo;

/// <summary>Codes one strip of a photograph, at either end, under the distributions that the network gives.</summary>
internal sealed class PixelCoder : PixelWalk
{
    // Each channel has corrections for scales of so many octaves, from a half up.
    private const int ScaleClasses = 6;

    private readonly BranchedRunner runner;
    private readonly MixtureCoder coder;
    private readonly int[] lanes;

    public PixelCoder(SymbolCoder stream, BranchedNetwork network, Samples samples, Rect strip)
        : base(samples, strip)
    {
        runner = new BranchedRunner(network, Rows);
        var counts = new Corrections(Context: Channels * ScaleClasses, Group: Channels);
        coder = new MixtureCoder(stream, (0, samples.Max), counts, (0, samples.Max));
        lanes = Offsets.Ramp(Rows.Count);
    }

    [MethodImpl(Hot.Loop)]
    protected override void CodeChannel(int channel, Span<int> values)
    {
        if (channel == 0)
        {
            runner.RunTrunk(values.Length);
        }

        runner.RunBranch(channel, lanes.AsSpan(0, values.Length));
        Span<float> outputs = stackalloc float[Outputs];
        for (int lane = 0; lane < values.Length; lane++)
        {
            runner.Read(lane, outputs);
            float prediction = Sites[lane].Prediction(channel);
            float scale = Sites[lane].Scale(channel);
            var mixture = new Mixture(
                (prediction + (scale * outputs[MeanOutputs]), scale * Mixture.Power(outputs[ScaleOutputs])),
                (prediction + (scale * outputs[MeanOutputs + 1]), WideScale * scale * Mixture.Power(outputs[ScaleOutputs + 1])),
                outputs[ShareOutput]);
            int scaleClass = Math.Clamp((PortableMath.QuickLog2(mixture.Scale) >> 8) + 1, 0, ScaleClasses - 1);
            var place = new Corrections((channel * ScaleClasses) + scaleClass, channel);
            values[lane] = coder.Code(values[lane], mixture, coder.PivotOf(mixture), place);
        }
    }
}
