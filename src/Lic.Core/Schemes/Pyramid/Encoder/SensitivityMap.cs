using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// For every cell and group of bands, the ideal step: the one at which a bit buys as much of what people see as it does
/// anywhere else in the picture. A small network estimates it from the <see cref="BandEnergies"/>. Only an encoder runs it.
/// </summary>
internal sealed class SensitivityMap : IDisposable
{
    /// <summary>Each colour has two kinds of band: the straight ones, and the diagonal one.</summary>
    public const int Kinds = 6;

    /// <summary>
    /// The levels that tell the kinds apart. Level 4 has a group for each colour, and so have all after it together.
    /// </summary>
    public const int SplitLevels = 4;

    public const int Groups = (SplitLevels * Kinds) + 6;

    /// <summary>
    /// After the groups comes the logarithm of the cell's share in the picture's error, over the error aimed at.
    /// </summary>
    public const int ErrorChannel = Groups;

    /// <summary>Ideal steps are held in these parts of an octave.</summary>
    public const int PerOctave = 16;

    private static readonly float[] Inverses =
        [.. Enumerable.Range(sbyte.MinValue, 256).Select(step => (float)PortableMath.Exp(-step * PortableMath.Ln2 / PerOctave))];

    // By cell and then channel.
    private readonly PlaneBuffer<sbyte> values;

    /// <param name="network">The model's.</param>
    /// <param name="biases">What is added to each group, in the map's units.</param>
    /// <param name="energies">The picture.</param>
    /// <param name="step">The usual step of the quality that is asked for.</param>
    /// <param name="workers">The threads.</param>
    public SensitivityMap(Graph network, int[] biases, BandEnergies energies, double step, Workers workers)
    {
        Cells = energies.Cells;
        values = new PlaneBuffer<sbyte>(Cells.Area * Output.Channels);
        Rect padded = Cells.Finer(BandEnergies.CellBits).Aligned(network.Unit);
        float feature = Steps.FeatureOf(step);
        try
        {
            void Read(int input, FeatureMap part) => energies.Read(input, part, feature);
            void Write(int output, FeatureMap part, Rect area) => Keep(part, area.Clip(Cells.Width, Cells.Height), biases);
            network.Run(Read, padded.Width, padded.Height, workers, Write);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The network's result. Each group's is in octaves above the picture's base step.</summary>
    public static Shape Output => new(32, BandEnergies.CellBits, ValueForm.Pairs);

    public Rect Cells { get; }

    public static int KindOf(int colour, int band) => (2 * colour) + (band == Level.Diagonal ? 1 : 0);

    public static int GroupOf(int level, int kind) =>
        level < SplitLevels ? (level * Kinds) + kind : (SplitLevels * Kinds) + (level == SplitLevels ? 0 : 3) + (kind / 2);

    /// <summary>One over the factor that a value of the map stands for.</summary>
    [MethodImpl(Hot.Inline)]
    public static float Inverse(int value) => Inverses[value - sbyte.MinValue];

    [MethodImpl(Hot.Inline)]
    public ReadOnlySpan<sbyte> At(int x, int y) => values.Span.Slice(Cells.IndexOf(x, y) * Output.Channels, Output.Channels);

    /// <summary>
    /// By how many octaves the picture's error would pass the one aimed at, if it were coded at the usual step.
    /// </summary>
    public double ExcessError()
    {
        double sum = 0;
        ReadOnlySpan<sbyte> all = values.Span;
        for (int at = ErrorChannel; at < all.Length; at += Output.Channels)
        {
            sum += 1 / Inverse(all[at]);
        }

        return PortableMath.Log2(sum / Cells.Area);
    }

    /// <summary>Roughly the bits a pixel of the finer levels at a base step: half of log2(1 + energy / step^2).</summary>
    [MethodImpl(Hot.Loop)]
    public double LikelyBits(BandEnergies energies, float baseStep)
    {
        const int MantissaBits = 23;
        int one = BitConverter.SingleToInt32Bits(1);
        double total = 0;
        for (int level = 0; level < SplitLevels; level++)
        {
            // A float's bits grow nearly as its logarithm.
            long logarithms = 0;
            for (int plane = 0; plane < 3 * Level.Bands; plane++)
            {
                (int band, int colour) = Math.DivRem(plane, 3);
                int group = GroupOf(level, KindOf(colour, band));
                for (int y = 0; y < Cells.Height; y++)
                {
                    for (int x = 0; x < Cells.Width; x++)
                    {
                        float keenness = Inverse(At(x, y)[group]) / baseStep;
                        float loudness = energies.At(level, band, colour, x, y) * keenness * keenness;
                        logarithms += BitConverter.SingleToInt32Bits(1 + loudness) - one;
                    }
                }
            }

            int pixelsPerCoefficient = 4 << (2 * level);
            total += 0.5 * logarithms / (1 << MantissaBits) / pixelsPerCoefficient;
        }

        return total / Cells.Area;
    }

    /// <summary>Lowers every ideal step that is more than so many octaves above the base step.</summary>
    [MethodImpl(Hot.Loop)]
    public void Limit(double octaves)
    {
        sbyte most = (sbyte)Math.Clamp(Math.Round(octaves * PerOctave), sbyte.MinValue, sbyte.MaxValue);
        Span<sbyte> all = values.Span;
        for (int cell = 0; cell < all.Length; cell += Output.Channels)
        {
            foreach (ref sbyte ideal in all.Slice(cell, Groups))
            {
                ideal = Math.Min(ideal, most);
            }
        }
    }

    /// <summary>Lowers a group's ideal step in one cell to at most <paramref name="most"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public void Limit(int x, int y, int group, sbyte most)
    {
        ref sbyte ideal = ref values.Span[(Cells.IndexOf(x, y) * Output.Channels) + group];
        ideal = Math.Min(ideal, most);
    }

    /// <summary>
    /// A plane for each kind: one over the ideal step, in an area of a level's cells or, if larger, its positions.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public Rented<float> Keenness(int level, Rect area, float baseStep)
    {
        var planes = new Rented<float>(Kinds * area.Area);
        int spanBits = Math.Max(0, level + 1 - BandEnergies.CellBits);
        Span<int> sums = stackalloc int[Kinds];
        for (int i = 0; i < area.Area; i++)
        {
            var own = new Rect(area.X + (i % area.Width), area.Y + (i / area.Width), 1, 1);
            Rect covered = own.Finer(spanBits).Clip(Cells.Width, Cells.Height);
            sums.Clear();
            for (int y = covered.Y; y < covered.Bottom; y++)
            {
                for (int x = covered.X; x < covered.Right; x++)
                {
                    ReadOnlySpan<sbyte> cell = At(x, y);
                    for (int kind = 0; kind < Kinds; kind++)
                    {
                        sums[kind] += cell[GroupOf(level, kind)];
                    }
                }
            }

            for (int kind = 0; kind < Kinds; kind++)
            {
                planes.Array[(kind * area.Area) + i] = Inverse(sums[kind] / covered.Area) / baseStep;
            }
        }

        return planes;
    }

    public void Dispose() => values.Dispose();

    [MethodImpl(Hot.Loop)]
    private void Keep(FeatureMap part, Rect area, int[] biases)
    {
        const int Divisor = PackedValues.One / PerOctave;
        int channels = Output.Channels;
        for (int y = area.Y; y < area.Bottom && !area.IsEmpty; y++)
        {
            ReadOnlySpan<short> row = part.Shorts(area.X, y, area.Width);
            Span<sbyte> target = values.Span.Slice(Cells.IndexOf(area.X, y) * channels, row.Length);
            for (int i = 0; i < row.Length; i++)
            {
                int rounded = (row[i] + (Divisor / 2)) >> int.Log2(Divisor);
                target[i] = (sbyte)Math.Clamp(rounded + biases[i & (channels - 1)], sbyte.MinValue, sbyte.MaxValue);
            }
        }
    }
}
