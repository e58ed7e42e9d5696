namespace Lic.Engine;

/// <summary>A tensor of finite floats. When <paramref name="IsHalf"/>, each is exactly a half and is stored as one.</summary>
internal sealed record Weights(int[] Shape, float[] Values, bool IsHalf = false)
{
    public Weights ToHalf() => new(Shape, Array.ConvertAll(Values, value => (float)(Half)value), IsHalf: true);
}
