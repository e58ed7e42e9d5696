namespace Lic.Models.Training;

/// <summary>Cosine transforms along one direction, as matrices with a row for each function.</summary>
internal static class Cosines
{
    /// <summary>The orthonormal DCT-II.</summary>
    public static Tensor Block(int length) => Waves(length, frequencyOffset: 0);

    /// <summary>
    /// A block transform after a filter across each of the block's two edges (Tran, Liang and Tu, 2003), so that its functions
    /// reach half a block past them. The filter sharpens a step at an edge, and its inverse smooths one. Each synthesis
    /// function has unit length.
    /// </summary>
    public static (Tensor Analysis, Tensor Synthesis) Lapped(int length)
    {
        Tensor Functions(double sharpening)
        {
            Tensor edge = EdgeFilter(length / 2, sharpening);
            return Block(length).mm(block_diag(edge, edge).narrow(0, length / 2, length));
        }

        Tensor synthesis = Functions(1 / Math.Sqrt(2));
        Tensor lengths = synthesis.square().sum([1], keepdim: true).sqrt();
        return (Functions(Math.Sqrt(2)) * lengths, synthesis / lengths);
    }

    /// <summary>Keeps the sums of samples that mirror each other about an edge, and transforms their differences.</summary>
    private static Tensor EdgeFilter(int reach, double sharpening)
    {
        Tensor same = eye(reach);
        Tensor mirror = same.flip(0);
        Tensor butterfly = cat([cat([same, mirror], 1), cat([mirror, -same], 1)]) / Math.Sqrt(2);
        Tensor typeFour = Waves(reach, frequencyOffset: 0.5);
        typeFour[0].mul_(sharpening);
        Tensor differences = mirror.mm(Block(reach).t()).mm(typeFour).mm(mirror);
        return butterfly.mm(block_diag(same, differences)).mm(butterfly);
    }

    private static Tensor Waves(int length, double frequencyOffset)
    {
        Tensor steps = arange(length, ScalarType.Float32);
        Tensor waves = ((steps + frequencyOffset).outer(steps + 0.5) * (Math.PI / length)).cos();
        return waves / waves.square().sum([1], keepdim: true).sqrt();
    }
}
