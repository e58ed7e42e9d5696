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
    private const int Window = 5;
    private const int Reach = Window / 2;
    private const int RowDelay = Reach + 1;
    private const int Batch = 48;

    private readonly Graph graph;

    public CausalContext(ModelFile file, string name, Shape side, Shape latent)
    {
        graph = file.Graph(name);
        ModelFile.Require(graph.Inputs.SequenceEqual([side, latent with { Channels = Taps * latent.Channels }]), name);
        ModelFile.Require(graph.Outputs.Length == 1 && graph.Outputs[0].Level == latent.Level, name);
        ModelFile.Require(graph.IsPointwise && graph.Unit == 1 << latent.Level, name);
    }

    public double MacsPerPixel => graph.MacsPerPixel;

    /// <summary>The parameters that the model gives for each position.</summary>
    public int Outputs => graph.Outputs[0].Channels;

    public static int Wavefronts(int width, int height) => width + (RowDelay * (height - 1));

    public void Run(FeatureMap side, FeatureMap latent, PositionCoder code, Workers workers)
    {
        (_, _, int width, int height) = latent.Area;
        for (int time = 0; time < Wavefronts(width, height); time++)
        {
            int top = Math.Max(0, (time - width + RowDelay) / RowDelay);
            int count = Math.Min(height - 1, time / RowDelay) + 1 - top;
            FeatureMap[] results = Predict(side, latent, time, top, count, workers);
            for (int i = 0; i < count; i++)
            {
                int y = top + i;
                code(results[i / Batch].Run(i % Batch, 0), latent.Run(time - (RowDelay * y), y));
            }

            Planes.Dispose(results);
        }
    }

    private static void GatherSide(FeatureMap side, FeatureMap part, int time, int top)
    {
        for (int i = 0; i < part.Area.Width; i++)
        {
            int y = top + i;
            side.Run(time - (RowDelay * y), y).CopyTo(part.Run(i, 0));
        }
    }

    private static void GatherNeighbours(FeatureMap latent, FeatureMap part, int time, int top)
    {
        for (int i = 0; i < part.Area.Width; i++)
        {
            int row = top + i;
            int column = time - (RowDelay * row);
            for (int tap = 0; tap < Taps; tap++)
            {
                int y = row + (tap / Window) - Reach;
                int x = column + (tap % Window) - Reach;
                Span<float> target = part.Run(i, 0).Slice(tap * latent.Channels, latent.Channels);
                if (y < 0 || x < 0 || x >= latent.Area.Width)
                {
                    target.Clear();
                }
                else
                {
                    latent.Run(x, y).CopyTo(target);
                }
            }
        }
    }

    /// <summary>The parameters of one wavefront's positions, from its top row down, in batches.</summary>
    private FeatureMap[] Predict(FeatureMap side, FeatureMap latent, int time, int top, int count, Workers workers)
    {
        var results = new FeatureMap[(count + Batch - 1) / Batch];
        workers.For(results.Length, batch =>
        {
            int first = batch * Batch;
            var row = new Rect(0, 0, Math.Min(Batch, count - first) * graph.Unit, graph.Unit);
            results[batch] = graph.Evaluate(Read, row, row.Width, row.Height, workers.Cancellation)[0];

            void Read(int input, FeatureMap part)
            {
                if (input == 0)
                {
                    GatherSide(side, part, time, top + first);
                }
                else
                {
                    GatherNeighbours(latent, part, time, top + first);
                }
            }
        });
        return results;
    }
}
