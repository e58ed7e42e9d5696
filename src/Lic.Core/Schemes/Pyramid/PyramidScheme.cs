using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>What a model can ask of the scheme beyond release 1.0's. The numbers are those of its table <c>modes</c>.</summary>
internal enum PyramidMode
{
    /// <summary>
    /// A picture chooses its colour space, and steps for each chroma, for the diagonal band and by region size.
    /// </summary>
    DetailedSteps = 1,

    /// <summary>A block can skip its chroma alone.</summary>
    ChromaSkips = 2,

    /// <summary>A picture can carry a <see cref="Pyramid.TouchUp"/>.</summary>
    TouchUp = 3,
}

/// <summary>
/// A wavelet pyramid whose coefficients are predicted and priced by small networks, trellis-quantised about those
/// predictions, and restored by a convolutional network. One model serves every quality.
/// </summary>
internal sealed class PyramidScheme : CodingScheme
{
    public const string Name = "pyramid";

    private readonly PyramidMode[] modes;

    public PyramidScheme(ModelFile file)
    {
        modes = [.. file.Tables.GetValueOrDefault("modes", []).Select(Numbered.Known<PyramidMode>)];
        Spaces = ColourSpace.AllOf(file);
        bool hasMiddle = file.Tables.ContainsKey("middle.0.taps");
        NetworkSets = [.. SetNames(hasMiddle ? 3 : 2).Select(name => new BandNetworks(file, name))];
        Restorer = file.Graph("restoration");
        ModelFile.Require(RestorationInput.Fits(Restorer), "restoration");
        Encoder = new PyramidEncoder(this, file);
    }

    public ColourSpace[] Spaces { get; }

    /// <summary>The entropy networks of each level from the finest. The last set serves all the levels that are left.</summary>
    public BandNetworks[] NetworkSets { get; }

    public Graph Restorer { get; }

    public PyramidEncoder Encoder { get; }

    public override int MaxReduction => Level.MinLevels;

    public override double MacsPerPixel
    {
        get
        {
            double macs = Restorer.MacsPerPixel + Encoder.MacsPerPixel;
            for (int set = 0; set < NetworkSets.Length; set++)
            {
                // A level has a quarter of the positions of the one before, so all from one on have a third of those.
                int pixelsPerPosition = (set == NetworkSets.Length - 1 ? 3 : 4) << (2 * set);
                macs += NetworkSets[set].Macs / pixelsPerPosition;
            }

            return macs;
        }
    }

    /// <summary>The names in a model file of two or three <see cref="NetworkSets"/>.</summary>
    public static string[] SetNames(int count) => count == 3 ? ["fine", "middle", "coarse"] : ["fine", "coarse"];

    public bool Has(PyramidMode mode) => modes.Contains(mode);

    public int SetOf(int level) => Math.Min(level, NetworkSets.Length - 1);

    public override LicLatent[] Describe(int width, int height, double quality) => [PyramidLatent.Describe(width, height)];

    public override SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers) =>
        Encoder.Encode(source, settings, workers);

    public override void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers)
    {
        // The coarse levels leave threads idle.
        if (request.Reduction == 0)
        {
            Restorer.PrepareAhead(workers);
        }

        using var picture = new PyramidPicture(this, request.Width, request.Height, target.Colours)
        {
            KeepDetails = request.Latents is not null,
        };
        picture.Decode(payload, request.Reduction, workers);
        if (request.Reduction > 0)
        {
            Thumbnail.Write(picture[request.Reduction - 1], picture.Space, target, workers);
            return;
        }

        request.Latents?.Add(PyramidLatent.Of(picture));
        picture.Write(target, workers);
    }
}
