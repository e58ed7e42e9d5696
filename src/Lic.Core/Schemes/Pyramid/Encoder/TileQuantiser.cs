using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The encoder's side of a <see cref="TileCoder"/>: it has the true coefficients, and chooses what is coded. With a
/// <see cref="SensitivityMap"/>, a squared error in steps has the weight (step / ideal step)^2, which costs no side information.
/// </summary>
internal sealed class TileQuantiser : IDisposable
{
    // Far from the signalled step, a weight can only throw coefficients away or waste bits on them.
    private const float MinWeight = 1f / 8, MaxWeight = 8;

    private readonly ContextPlanes context;
    private readonly Level level;
    private readonly Tuning tuning;
    private readonly LiftingBlock truth;
    private readonly Trellis trellis;
    private readonly float[] weights;
    private readonly ErrorFeedback? feedback;

    // The level's own cells over the tile, one over the ideal step of each, and the cell of each coefficient in a wavefront.
    private readonly int cellBits;
    private readonly Rect cells;
    private readonly Rented<float>? keenness;
    private readonly int[] cellOf;

    public TileQuantiser(PyramidSource source, Choices choices, ContextPlanes context)
    {
        this.context = context;
        level = context.Bands.Level;
        tuning = choices.Tuning;
        truth = source.Analyse(level, context.Window);
        int capacity = Wavefront.CapacityOf(context.Tile);
        trellis = new Trellis(capacity);
        weights = new float[capacity];
        cellOf = new int[capacity];
        Array.Fill(weights, 1);
        cellBits = BandEnergies.CellBitsOn(level.Number);
        cells = context.Tile.Coarser(cellBits);
        keenness = choices.Sensitivity?.Keenness(level.Number, cells, context.Steps.Base);
        if (tuning.Feedback is { } taps)
        {
            feedback = new ErrorFeedback(taps, truth, context.Bands);
            GuessErrors(feedback);
        }
    }

    /// <summary>How much of a band is strong enough in a block to be worth coding.</summary>
    public Coverage Choose(Rect block, int band)
    {
        Rect extent = level.Extent(band);
        block = block.Clip(extent.Width, extent.Height);
        for (int colour = 1; colour < context.Bands.Colours; colour++)
        {
            if (IsStrong(block, band, colour, tuning.SkipBelow))
            {
                return Coverage.All;
            }
        }

        if (!IsStrong(block, band, 0, tuning.SkipBelow))
        {
            return Coverage.Nothing;
        }

        // Beside strong luma, chroma is partly predicted for free, so it is given up less readily.
        for (int colour = 1; colour < context.Bands.Colours; colour++)
        {
            if (IsStrong(block, band, colour, tuning.SkipChromaBelow))
            {
                return Coverage.All;
            }
        }

        return Coverage.LumaOnly;
    }

    /// <summary>Chooses the indices of one colour of a wavefront, whose means are predicted.</summary>
    [MethodImpl(Hot.Loop)]
    public void Quantise(Wavefront front, int colour, int state)
    {
        ColourRun run = front.Colours[colour];
        ReadOnlySpan<int> positions = front.Positions.AsSpan(0, front.Count(colour));
        ReadOnlySpan<float> factors = context.Factors;
        if (colour == 0 && keenness is not null)
        {
            FindCells(positions);
        }

        float strength = tuning.Feedback?.Strength(level.Number, colour) ?? 0;
        for (int segment = 0; segment < Wavefront.SegmentsOf(colour); segment++)
        {
            int band = Wavefront.BandOf(segment);
            ReadOnlySpan<float> values = truth.Quadrant(colour, Level.QuadrantOf(band));
            ReadOnlySpan<float> keen = Keenness(colour, band);
            float levelStep = context.Steps.Of(level.Number, colour, band);
            for (int i = front.Start(segment), end = front.End(segment); i < end; i++)
            {
                float step = levelStep * factors[positions[i]];
                float owed = feedback is null ? 0 : strength * feedback.At(colour, band, positions[i]);
                run.Targets[i] = (values[positions[i]] + owed) / step;
                run.Errors[i] = run.Targets[i] - run.Values[i];
                if (!keen.IsEmpty)
                {
                    float ratio = step * keen[cellOf[i]];
                    float weight = ratio * ratio;
                    weights[i] = weight < MinWeight ? MinWeight : Math.Min(weight, MaxWeight);
                }
            }
        }

        trellis.Search(run.Errors.AsSpan(0, positions.Length), weights, run.Predictions, state, tuning.Lambda, run.Indices);
    }

    /// <summary>Once one colour of a wavefront is coded, its errors are known.</summary>
    [MethodImpl(Hot.Loop)]
    public void NoteErrors(Wavefront front, int colour)
    {
        ReadOnlySpan<float> decoded = front.Colours[colour].Values, factors = context.Factors;
        for (int segment = 0; feedback is not null && segment < Wavefront.SegmentsOf(colour); segment++)
        {
            int band = Wavefront.BandOf(segment);
            ReadOnlySpan<float> values = truth.Quadrant(colour, Level.QuadrantOf(band));
            Span<float> errors = feedback.Errors(colour, band);
            float levelStep = context.Steps.Of(level.Number, colour, band);
            for (int i = front.Start(segment), end = front.End(segment); i < end; i++)
            {
                int position = front.Positions[i];
                errors[position] = values[position] - (decoded[i] * levelStep * factors[position]);
            }
        }
    }

    public void Dispose()
    {
        feedback?.Dispose();
        truth.Dispose();
        keenness?.Dispose();
    }

    [MethodImpl(Hot.Inline)]
    private ReadOnlySpan<float> Keenness(int colour, int band) =>
        keenness is null ? [] : keenness.Span.Slice(SensitivityMap.KindOf(colour, band) * cells.Area, cells.Area);

    [MethodImpl(Hot.Loop)]
    private void GuessErrors(ErrorFeedback guesser)
    {
        using var keenRow = new Rented<float>(context.Tile.Width);
        for (int plane = 0; plane < Level.Bands * context.Bands.Colours; plane++)
        {
            (int colour, int band) = Math.DivRem(plane, Level.Bands);
            Rect extent = level.Extent(band);
            Rect area = context.Tile.Clip(extent.Width, extent.Height);
            ReadOnlySpan<float> keen = Keenness(colour, band);
            keenRow.Span.Fill(1 / context.Steps.Of(level.Number, colour, band));
            for (int y = area.Y; y < area.Bottom && !area.IsEmpty; y++)
            {
                if (!keen.IsEmpty && y % (1 << cellBits) == 0)
                {
                    ReadOnlySpan<float> cellRow = keen[cells.IndexOf(cells.X, y >> cellBits)..];
                    for (int x = 0; x < area.Width; x++)
                    {
                        keenRow.Array[x] = cellRow[x >> cellBits];
                    }
                }

                int at = truth.Area.IndexOf(area.X, y);
                ReadOnlySpan<float> values = truth.Quadrant(colour, Level.QuadrantOf(band))[at..];
                guesser.Guess(values, keenRow.Span, guesser.Errors(colour, band).Slice(at, area.Width));
            }
        }
    }

    private bool IsStrong(Rect block, int band, int colour, float steps) =>
        keenness is null ? HasOneOf(block, band, colour, steps) : AddsUpTo(block, band, colour, steps);

    /// <summary>Whether any coefficient is of so many steps.</summary>
    [MethodImpl(Hot.Loop)]
    private bool HasOneOf(Rect block, int band, int colour, float steps)
    {
        ReadOnlySpan<float> values = truth.Quadrant(colour, Level.QuadrantOf(band));
        ReadOnlySpan<float> factors = context.Factors;
        float limit = steps * context.Steps.Of(level.Number, colour, band);
        for (int y = block.Y; y < block.Bottom; y++)
        {
            for (int at = truth.Area.IndexOf(block.X, y), end = at + block.Width; at < end; at++)
            {
                if (Math.Abs(values[at]) >= limit * factors[at])
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>
    /// Whether the coefficients together hold as much as one of so many ideal steps. Each counts by its square beyond that of
    /// <see cref="Tuning.CountsFrom"/>.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private bool AddsUpTo(Rect block, int band, int colour, float steps)
    {
        ReadOnlySpan<float> values = truth.Quadrant(colour, Level.QuadrantOf(band));
        ReadOnlySpan<float> keen = Keenness(colour, band);
        float least = Math.Min(steps, tuning.CountsFrom);
        float lacking = (steps * steps) - (least * least);
        for (int y = block.Y; y < block.Bottom; y++)
        {
            int at = truth.Area.IndexOf(block.X, y);
            int cellRow = cells.IndexOf(0, y >> cellBits);
            for (int x = block.X; x < block.Right; x++, at++)
            {
                float inSteps = Math.Abs(values[at]) * keen[cellRow + (x >> cellBits)];
                if (inSteps < least)
                {
                    continue;
                }

                lacking -= (inSteps * inSteps) - (least * least);
                if (lacking <= 0)
                {
                    return true;
                }
            }
        }

        return false;
    }

    [MethodImpl(Hot.Loop)]
    private void FindCells(ReadOnlySpan<int> positions)
    {
        Rect window = context.Window;
        for (int i = 0; i < positions.Length; i++)
        {
            (int row, int column) = Math.DivRem(positions[i], window.Width);
            cellOf[i] = cells.IndexOf((window.X + column) >> cellBits, (window.Y + row) >> cellBits);
        }
    }
}
