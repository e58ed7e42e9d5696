using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// A wavelet pyramid whose coefficients are predicted and priced by small networks, trellis-quantised about those
/// predictions, and restored by a convolutional network. One model serves every quality.
/// </summary>
internal sealed class PyramidScheme : CodingScheme
{
    public const string Name = "pyramid";

    private readonly BandNetwork[] fine;
    private readonly BandNetwork[] coarse;
    private readonly int[] qualities;
    private readonly int[] bandOffsets;

    public PyramidScheme(ModelFile file)
    {
        (fine, coarse) = (Load("fine"), Load("coarse"));
        Network = file.Graph("restoration", Restoration.Inputs, [Restoration.Output]);

        // Pairs of a quality and its step in thousandths, from quality 1 to 100.
        qualities = file.Table("qualities");
        ModelFile.Require(qualities is [1, .., 100, _] && qualities.Length % 2 == 0, "qualities");
        for (int i = 0; i < qualities.Length; i += 2)
        {
            ModelFile.Require(qualities[i + 1] is >= 500 and <= 1_000_000 && (i == 0 || qualities[i] > qualities[i - 2]), "qualities");
        }

        bandOffsets = file.Table("offsets");
        ModelFile.Require(bandOffsets.Length == 2 * Level.MaxLevels && bandOffsets.All(offset => offset is >= -16 and <= 16), "offsets");
        int[] search = file.Table("search");
        ModelFile.Require(search is [>= 0 and <= 4000, >= 0 and <= 8000], "search");
        Tuning = new Tuning(search[0] / 1000f, search[1] / 1000f);

        BandNetwork[] Load(string set)
        {
            BandNetwork[] networks = [.. Enumerable.Range(0, Level.Bands).Select(band => new BandNetwork(file, $"{set}.{band}"))];
            ModelFile.Require(networks.All(network => network.Width == networks[0].Width), set);
            return networks;
        }
    }

    /// <summary>What suits most pictures.</summary>
    public Tuning Tuning { get; }

    /// <summary>The restoration network.</summary>
    public Graph Network { get; }

    public override int MaxReduction => Level.MinLevels;

    public override double MacsPerPixel => (fine.Sum(network => network.Macs) / 4) + (coarse.Sum(network => network.Macs) / 12) + Network.MacsPerPixel;

    public BandNetwork[] Networks(int level) => level == 0 ? fine : coarse;

    /// <summary>The model's steps for a quality, interpolated geometrically.</summary>
    public Steps StepsFor(double quality, int width, int height)
    {
        int i = 0;
        while (i + 4 < qualities.Length && qualities[i + 2] < quality)
        {
            i += 2;
        }

        double share = (quality - qualities[i]) / (qualities[i + 2] - qualities[i]);
        double step = qualities[i + 1] / 1000.0 * PortableMath.Exp(share * PortableMath.Log((double)qualities[i + 3] / qualities[i + 1]));
        return new Steps((float)step, width, height) { Bands = [.. bandOffsets] };
    }

    public override LicLatent[] Describe(int width, int height, double quality) => [new(LicLatent.Only, 3, height, width)];

    public override SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers)
    {
        var choices = new Choices(StepsFor(settings.Quality, source.Width, source.Height), Tuning);
        Trial first = Try(settings.Visual ? VisualTuning.Apply(choices, source, 1, workers) : choices);
        return (settings.Effort > 1 ? EffortSearch.Improve(first, Try, settings) : first).Output;

        Trial Try(Choices tried)
        {
            using var picture = new PyramidPicture(this, source.Width, source.Height, source.Colours, tried.Steps) { Tuning = tried.Tuning, KeepDetails = settings.Inspect };
            long millibits = 0;
            PyramidObserver? observer = settings.Inspect ? new(null, tile => Interlocked.Add(ref millibits, (long)(1000 * Bits(tile)))) : null;
            byte[] payload = picture.Encode(source, observer, workers);
            return new Trial(tried, new SchemeOutput(payload, settings.Inspect ? [Flatten(picture, source) with { Bits = millibits / 1000.0 }] : []), picture.Mask.Error);
        }
    }

    public override void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers)
    {
        using var picture = new PyramidPicture(this, request.Width, request.Height, target.Colours, new Steps(1, request.Width, request.Height))
        {
            KeepDetails = request.Latents is not null,
        };
        picture.Decode(payload, request.Reduction, workers);
        if (request.Reduction > 0)
        {
            Thumbnail.Write(picture[request.Reduction - 1], target, workers);
            return;
        }

        request.Latents?.Add(Flatten(picture, target));
        Restoration.Run(Network, picture, (x, y, plain, restored) => picture.Mask.Write(target, x, y, plain, restored), workers);
    }

    private static double Bits(TileCoder tile) => tile.Runs.Sum(run =>
        Enumerable.Range(0, tile.Starts[^1]).Sum(i => (double)run.Predictions[i].Bits(run.Quantisers[i], Math.Abs(run.Indices[i]))));

    /// <summary>The decoded coefficients in base steps, as three planes of the picture's size with the coarsest band top left.</summary>
    private LicLatent Flatten(PyramidPicture picture, IColourRows shape)
    {
        float[] values = new float[3 * shape.Width * shape.Height];
        for (int number = 0; number < picture.LevelCount; number++)
        {
            Subbands bands = picture[number];
            Rect grid = bands.Level.Grid;
            for (int quadrant = number == picture.LevelCount - 1 ? 0 : 1; quadrant < 4; quadrant++)
            {
                Rect extent = quadrant == 0 ? grid : bands.Level.Extent(quadrant - 1);
                for (int i = 0; i < bands.Colours * extent.Area; i++)
                {
                    int colour = i / extent.Area, y = i % extent.Area / extent.Width, x = i % extent.Width, at = (y * grid.Width) + x;
                    float value = quadrant == 0 ? bands.Low[colour].Span[at]
                        : bands.Details[((quadrant - 1) * bands.Colours) + colour].Span[at] * bands.Level.DetailUnit;
                    values[(((colour * shape.Height) + y + ((quadrant >> 1) * grid.Height)) * shape.Width) + x + ((quadrant & 1) * grid.Width)] =
                        value / picture.Steps.Base;
                }
            }
        }

        return Describe(shape.Width, shape.Height, 0)[0] with { Values = values };
    }
}
