namespace Lic.Engine;

/// <summary>A rectangle of a network's activations, stored row by row with each position's channels together.</summary>
internal sealed class FeatureMap(Rect area, int channels) : IDisposable
{
    private readonly Rented<float> values = new(checked(area.Width * area.Height * channels));

    public Rect Area => area;

    public int Channels => channels;

    public Span<float> Values => values.Span;

    /// <summary>The channels of <paramref name="count"/> positions along a row, in the whole picture's coordinates.</summary>
    public Span<float> Run(int x, int y, int count = 1) =>
        values.Array.AsSpan((((y - area.Y) * area.Width) + x - area.X) * channels, count * channels);

    /// <summary>Copies a part that both maps hold.</summary>
    public void CopyTo(FeatureMap target, Rect part)
    {
        for (int y = part.Y; y < part.Bottom; y++)
        {
            Run(part.X, y, part.Width).CopyTo(target.Run(part.X, y, part.Width));
        }
    }

    public void Dispose() => values.Dispose();
}
