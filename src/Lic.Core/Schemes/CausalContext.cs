using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes;

/// <summary>Codes one position of a latent, given what the model says of it, and leaves there what a decoder gets.</summary>
internal delegate void PositionCoder(ReadOnlySpan<float> parameters, Span<float> values);

/// <summary>
/// Runs an autoregressive model with a causal 5x5 context over a latent. Positions with equal x + 3y do not see each
/// other, so each such wavefront goes through the model's graph as one row: its inputs are the side information and the
/// twelve earlier neighbours side by side.
/// </summary>
internal sealed class CausalContext
{
    public const int Taps = 12;
    private const int Batch = 48;

    private readonly Graph graph;

    public CausalContext(ModelFile file, string name, Shape side, Shape latent, int parameters)
    {
        graph = file.Graph(name, [side, latent with { Channels = Taps * latent.Channels }], [latent with { Channels = parameters }]);
        ModelFile.Require(graph.IsPointwise && graph.Unit == 1 << latent.Level, name);
    }

    public double MacsPerPixel => graph.MacsPerPixel;

    public void Run(FeatureMap side, FeatureMap latent, PositionCoder code, Workers workers)
    {
        (_, _, int width, int height) = latent.Area;
        for (int time = 0; time < width + (3 * (height - 1)); time++)
        {
            int top = Math.Max(0, (time - width + 3) / 3), count = Math.Min(height - 1, time / 3) + 1 - top, now = time;
            var results = new FeatureMap[(count + Batch - 1) / Batch];
            workers.For(results.Length, batch =>
            {
                int positions = Math.Min(Batch, count - (batch * Batch));
                var row = new Rect(0, 0, positions * graph.Unit, graph.Unit);
                results[batch] = graph.Evaluate((input, part) => Gather(input == 0 ? side : latent, input == 1, part, now, top + (batch * Batch)), row, row.Width, row.Height, workers.Cancellation)[0];
            });
            for (int i = 0; i < count; i++)
            {
                code(results[i / Batch].Run(i % Batch, 0), latent.Run(time - (3 * (top + i)), top + i));
            }

            Planes.Dispose(results);
        }
    }

    private static void Gather(FeatureMap source, bool neighbours, FeatureMap part, int time, int top)
    {
        for (int i = 0; i < part.Area.Width; i++)
        {
            for (int tap = 0; tap < (neighbours ? Taps : 1); tap++)
            {
                int y = top + i + (neighbours ? (tap / 5) - 2 : 0), x = time - (3 * (top + i)) + (neighbours ? (tap % 5) - 2 : 0);
                Span<float> target = part.Run(i, 0).Slice(tap * source.Channels, source.Channels);
                if (y < 0 || x < 0 || x >= source.Area.Width)
                {
                    target.Clear();
                }
                else
                {
                    source.Run(x, y).CopyTo(target);
                }
            }
        }
    }
}
