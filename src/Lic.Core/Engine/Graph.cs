namespace Lic.Engine;

/// <summary>Fills the part of a graph's input that <paramref name="part"/> covers.</summary>
internal delegate void InputReader(int input, FeatureMap part);

/// <summary>
/// A checked network. It computes any rectangle of its outputs from just the inputs that the rectangle depends on, with
/// the very values that the whole picture would give: tiles bound memory and share out work, and leave no seams.
/// </summary>
internal sealed class Graph
{
    public const int MaxChannels = 8192;
    private const int MaxLevel = 8;
    private const int MaxReach = 1024;

    // Lanes alive in one tile, halo aside. A larger tile spends less on its halo, but each thread holds one: this is 32 MB.
    // Wide networks overrun it at MinTile.
    private const int TileBudget = 8 << 20;
    private const int MinTile = 256;
    private const double MaxLivePerPixel = 1024;

    private readonly IReadOnlyList<Node> nodes;
    private readonly int[] outputs;
    private readonly Operator?[] operators;
    private readonly Shape[] shapes;
    private readonly int[] lastUse;
    private readonly int[] inputs;
    private readonly int tileSide;
    private int isPrepared;

    public Graph(GraphDefinition definition, Func<string, Weights> tensor)
    {
        nodes = definition.Nodes;
        outputs = definition.Outputs;
        operators = new Operator?[nodes.Count];
        shapes = new Shape[nodes.Count];
        lastUse = new int[nodes.Count];
        HashSet<string> names = [];
        for (int n = 0; n < nodes.Count; n++)
        {
            Node node = nodes[n];
            Require(node.Inputs.All(input => input >= 0 && input < n), "a node that reads a later one");
            Shape[] given = [.. node.Inputs.Select(input => shapes[input])];
            Require(node.Operation != Operation.Convolve || names.Add(node.Name), "two layers of one name");
            operators[n] = node.Operation == Operation.Input ? null : Build(node, given, tensor);
            shapes[n] = operators[n]?.Shape ?? InputShape(node);
            bool possible = shapes[n] is { Channels: > 0 and <= MaxChannels, Level: >= 0 and <= MaxLevel };
            Require(possible, "a value of an impossible shape");
            Array.ForEach(node.Inputs, input => lastUse[input] = n);
        }

        Require(outputs.Length > 0 && outputs.All(output => output >= 0 && output < nodes.Count), "no valid output");
        Array.ForEach(outputs, output => lastUse[output] = nodes.Count);
        inputs = [.. Enumerable.Range(0, nodes.Count).Where(n => operators[n] is null)];
        Inputs = [.. inputs.Select(n => shapes[n])];
        Outputs = [.. outputs.Select(n => shapes[n])];
        Unit = 1 << shapes.Max(shape => shape.Level);
        MacsPerPixel = operators.Sum(step => step?.MacsPerPixel ?? 0);

        const int Far = 1 << 20;
        Rect[] needs = Plan(new Rect(Far, Far, Unit, Unit), 2 * Far, 2 * Far);
        int widest = needs.Select((need, n) => need.Width << shapes[n].Level).Max();
        Require(widest <= Unit + (2 * MaxReach), "too wide a reach");
        IsPointwise = needs.All(need => need.IsEmpty || need.Area == 1);
        double live = PeakLivePerPixel();
        Require(live <= MaxLivePerPixel, "too many values alive at once");
        tileSide = Math.Clamp((int)Math.Sqrt(TileBudget / live), MinTile, 4096);
    }

    public Shape[] Inputs { get; }

    public Shape[] Outputs { get; }

    /// <summary>The picture's sides must be multiples of this.</summary>
    public int Unit { get; }

    public double MacsPerPixel { get; }

    /// <summary>Whether every value has one resolution, and each position depends on no other.</summary>
    public bool IsPointwise { get; }

    /// <summary>Once, and if there are several threads: has one of them get the graph ready for its first run.</summary>
    public void PrepareAhead(Workers workers)
    {
        if (workers.Count > 1 && Interlocked.Exchange(ref isPrepared, 1) == 0)
        {
            _ = Task.Run(() => Array.ForEach(operators, step => step?.Prepare()));
        }
    }

    /// <summary>Computes all of the outputs from whole inputs.</summary>
    public FeatureMap[] Run(FeatureMap[] given, int width, int height, Workers workers) =>
        Run((input, part) => given[input].CopyTo(part, part.Area), width, height, workers);

    /// <summary>Computes all of the outputs.</summary>
    public FeatureMap[] Run(InputReader read, int width, int height, Workers workers)
    {
        var picture = new Rect(0, 0, width, height);
        FeatureMap[] whole = [.. Outputs.Select(shape => new FeatureMap(picture.Coarser(shape.Level), shape.Lanes))];
        Run(read, width, height, workers, (output, part, area) => part.CopyTo(whole[output], area));
        return whole;
    }

    /// <summary>Hands <paramref name="write"/> each tile of each output, and the area in it that is the tile's own.</summary>
    public void Run(InputReader read, int width, int height, Workers workers, Action<int, FeatureMap, Rect> write)
    {
        Rect[] tiles = Tiles(width, height, workers);
        workers.For(tiles.Length, tile =>
        {
            FeatureMap[] parts = Evaluate(read, tiles[tile], width, height, workers.Cancellation);
            for (int output = 0; output < parts.Length; output++)
            {
                write(output, parts[output], tiles[tile].Coarser(Outputs[output].Level));
            }

            Array.ForEach(parts, part => part.Dispose());
        });
    }

    /// <summary>Tiles that fit the memory budget and, where the picture is big enough, keep every thread busy.</summary>
    public Rect[] Tiles(int width, int height, Workers workers)
    {
        int columns = ((width - 1) / tileSide) + 1, rows = ((height - 1) / tileSide) + 1;
        while (columns * rows < 4 * workers.Count && columns * rows % workers.Count != 0
            && Math.Max(width / columns, height / rows) >= MinTile * 3 / 4)
        {
            (columns, rows) = width / columns > height / rows ? (columns + 1, rows) : (columns, rows + 1);
        }

        return new Rect(0, 0, width, height).Split(columns, rows, Unit);
    }

    /// <summary>Computes at least <paramref name="tile"/>, in pixels, of each output. The caller disposes the results.</summary>
    public FeatureMap[] Evaluate(InputReader read, Rect tile, int width, int height, CancellationToken cancellation)
    {
        Rect[] needs = Plan(tile, width, height);
        var values = new FeatureMap[nodes.Count];
        for (int n = 0; n < nodes.Count; n++)
        {
            if (needs[n].IsEmpty)
            {
                continue;
            }

            values[n] = new FeatureMap(needs[n], shapes[n].Lanes);
            if (operators[n] is { } step)
            {
                step.Run(Array.ConvertAll(nodes[n].Inputs, input => values[input]), values[n], width, height, cancellation);
            }
            else
            {
                read(Array.IndexOf(inputs, n), values[n]);
            }

            // Packed values overhang the picture, so that a convolution can read its border in place.
            if (shapes[n].Form != ValueForm.Floats)
            {
                values[n].ClearOutside(width >> shapes[n].Level, height >> shapes[n].Level, shapes[n].Form);
            }

            foreach (int input in nodes[n].Inputs)
            {
                if (lastUse[input] == n)
                {
                    values[input].Dispose();
                }
            }
        }

        return Array.ConvertAll(outputs, output => values[output]);
    }

    private static Operator Build(Node node, Shape[] inputs, Func<string, Weights> tensor)
    {
        if (Numbered.Known<Operation>((int)node.Operation) != Operation.Convolve)
        {
            return new LocalOperator(node, inputs);
        }

        bool packed = ConvolutionMode.Of(node).Arithmetic == Arithmetic.Packed;
        Weights weight = tensor(node.Name + ".weight");
        Weights bias = tensor(node.Name + ".bias");
        return packed ? new PackedConvolution(node, inputs, weight, bias) : new Convolution(node, inputs, weight, bias);
    }

    private static Shape InputShape(Node node)
    {
        Require(node is { Inputs: [], Arguments.Length: 2 or 3 }, "a malformed input");
        ValueForm form = node.Arguments.Length == 3 ? Numbered.Known<ValueForm>(node.Arguments[2]) : ValueForm.Floats;
        Require(form == ValueForm.Floats || (form == ValueForm.PairPlanes && node.Arguments[0] % 2 == 0), "a malformed input");
        return new Shape(node.Arguments[0], node.Arguments[1], form);
    }

    private static void Require(bool sound, string fault)
    {
        if (!sound)
        {
            throw new InvalidDataException($"A graph in the model has {fault}.");
        }
    }

    private Rect[] Plan(Rect tile, int width, int height)
    {
        var needs = new Rect[nodes.Count];
        Array.ForEach(outputs, output => needs[output] = tile.Coarser(shapes[output].Level));
        for (int n = nodes.Count - 1; n >= 0; n--)
        {
            if (needs[n].IsEmpty || operators[n] is not { } step)
            {
                continue;
            }

            needs[n] = step.Cover(needs[n], width, height);
            for (int i = 0; i < nodes[n].Inputs.Length; i++)
            {
                ref Rect need = ref needs[nodes[n].Inputs[i]];
                need = need.Union(step.Need(i, needs[n], width, height));
            }
        }

        return needs;
    }

    private double PeakLivePerPixel()
    {
        double[] freed = new double[nodes.Count + 1];
        double live = 0, peak = 0;
        for (int n = 0; n < nodes.Count; n++)
        {
            double lanes = shapes[n].ValuesPerPixel * shapes[n].Lanes / shapes[n].Channels;
            live += lanes;
            freed[Math.Max(n, lastUse[n])] += lanes;
            peak = Math.Max(peak, live);
            live -= freed[n];
        }

        return peak;
    }
}
