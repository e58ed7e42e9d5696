using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>The kinds of <see cref="ColourSpace"/>. The numbers are those of the model file.</summary>
internal enum ColourSpaceKind
{
    Orthonormal = 0,
    Cones = 1,
}

/// <summary>
/// The three axes that a picture is coded on: luma, and two chromas that are zero for grey. In every space a grey level v
/// has the luma sqrt(3) (v - 128), so a grey picture, which has luma alone, is the same in all.
/// </summary>
internal abstract class ColourSpace
{
    public const float Middle = 128;

    /// <summary>The grey levels in one unit of luma: 1 / sqrt(3).</summary>
    public const float GreyPerLuma = 0.57735026f;

    /// <summary>The spaces in a model's tables <c>colours.0</c> onwards. One that has none uses the orthonormal axes.</summary>
    public static ColourSpace[] AllOf(ModelFile file)
    {
        List<ColourSpace> spaces = [];
        while (file.Tables.TryGetValue($"colours.{spaces.Count}", out int[]? table))
        {
            ModelFile.Require(table.Length > 0, "colours");
            bool cones = Numbered.Known<ColourSpaceKind>(table[0]) == ColourSpaceKind.Cones;
            spaces.Add(cones ? new ConeSpace(table[1..]) : new OrthonormalSpace());
        }

        return spaces.Count > 0 ? [.. spaces] : [new OrthonormalSpace()];
    }

    /// <summary>Reads a run of one row, and gives it one axis after another.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(IColourRows picture, int x, int y, Span<float> planar)
    {
        if (picture.Colours == 1)
        {
            picture.Read(x, y, planar);
            Elementwise.Map(new Affine(1, -Middle), planar, planar);
            Elementwise.Map(new Affine(3 * GreyPerLuma), planar, planar);
            return;
        }

        int count = planar.Length / 3;
        using var buffer = new Rented<float>(planar.Length);
        Span<float> rgb = buffer.Span;
        picture.Read(x, y, planar);
        for (int i = 0; i < count; i++)
        {
            rgb[i] = planar[3 * i];
            rgb[count + i] = planar[(3 * i) + 1];
            rgb[(2 * count) + i] = planar[(3 * i) + 2];
        }

        FromRgb(rgb, planar);
    }

    /// <summary>The inverse of <see cref="Read"/>. It uses <paramref name="planar"/> as scratch space.</summary>
    [MethodImpl(Hot.Loop)]
    public void Write(IColourRows picture, int x, int y, Span<float> planar)
    {
        if (picture.Colours == 1)
        {
            Elementwise.Map(new Affine(GreyPerLuma, Middle), planar, planar);
            picture.Write(x, y, planar);
            return;
        }

        int count = planar.Length / 3;
        using var buffer = new Rented<float>(planar.Length);
        Span<float> rgb = buffer.Span;
        ToRgb(planar, rgb);
        for (int i = 0; i < count; i++)
        {
            planar[3 * i] = rgb[i];
            planar[(3 * i) + 1] = rgb[count + i];
            planar[(3 * i) + 2] = rgb[(2 * count) + i];
        }

        picture.Write(x, y, planar);
    }

    protected static Span<float> Third(Span<float> planar, int index) =>
        planar.Slice(index * planar.Length / 3, planar.Length / 3);

    /// <summary>Both spans hold one colour after another. The first may be overwritten.</summary>
    protected abstract void FromRgb(Span<float> rgb, Span<float> axes);

    /// <inheritdoc cref="FromRgb"/>
    protected abstract void ToRgb(Span<float> axes, Span<float> rgb);
}
