using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Models.Pyramid;

/// <summary>A graph's inputs over one area, with the very values that the engine gives it, and their way into tensors.</summary>
internal sealed class NetworkInputs
{
    private readonly Shape[] shapes;
    private readonly Rect pixels;
    private readonly float[][] lanes;

    public NetworkInputs(Shape[] shapes, Rect pixels, InputReader read)
    {
        this.shapes = shapes;
        this.pixels = pixels;
        lanes = new float[shapes.Length][];
        for (int input = 0; input < shapes.Length; input++)
        {
            using var map = new FeatureMap(pixels.Coarser(shapes[input].Level), shapes[input].Lanes);
            read(input, map);
            using FeatureMap? together = shapes[input].Form == ValueForm.PairPlanes ? map.WithLanesTogether() : null;
            lanes[input] = (together ?? map).Values.ToArray();
        }
    }

    /// <summary>Each input of areas of one size, as [areas, channels, height, width].</summary>
    public static Tensor[] Stack(IReadOnlyList<NetworkInputs> areas, Device device, ScalarType type)
    {
        Tensor Batch(int input) => stack(areas.Select(area => area.ChannelsLast(input))).to(type, device);
        return [.. areas[0].shapes.Select((_, input) => Batch(input).permute(0, 3, 1, 2))];
    }

    private Tensor ChannelsLast(int input)
    {
        Shape shape = shapes[input];
        Rect area = pixels.Coarser(shape.Level);
        if (shape.Form == ValueForm.Floats)
        {
            return tensor(lanes[input], [area.Height, area.Width, shape.Channels]);
        }

        float[] values = GC.AllocateUninitializedArray<float>(2 * lanes[input].Length);
        Elementwise.ToFloats(MemoryMarshal.Cast<float, short>(lanes[input].AsSpan()), 1f / PackedValues.One, values);
        return tensor(values, [area.Height, area.Width, shape.Channels]);
    }
}
