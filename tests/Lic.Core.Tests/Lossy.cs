using Lic.ModelFiles;
using Lic.Schemes;

namespace Lic.Core.Tests;

/// <summary>What the tests of lossy coding share.</summary>
internal static class Lossy
{
    public static Raster Photo { get; } = Drawn.Photo(320, 272);

    public static int[] Qualities => [1, 15, 35, 55, 75, 88, 96, 100];

    public static Raster RoundTrip(Raster picture, LicEncodeOptions options) =>
        LicCodec.Decode(LicCodec.Encode(new LicImage(picture), options)).Pixels;

    public static (int Bytes, double Psnr) Measure(Raster picture, LicEncodeOptions options)
    {
        byte[] file = LicCodec.Encode(new LicImage(picture), options);
        return (file.Length, ImageMetrics.Psnr(picture, LicCodec.Decode(file, WithModelOf(options)).Pixels));
    }

    /// <summary>A copy of a model with one of its tables changed, or with null removed.</summary>
    public static LicModel WithTable(this LicModel model, string table, int[]? entries)
    {
        ModelFile file = ModelFormat.Read(model.ToBytes());
        Assert.IsTrue(file.Tables.Remove(table));
        if (entries is not null)
        {
            file.Tables[table] = entries;
        }

        return LicModel.FromBytes(ModelFormat.Write(file));
    }

    /// <summary>Straight through the scheme, past the encoder that would store a flat picture exactly.</summary>
    public static Raster ThroughScheme(Raster picture, CodingScheme scheme, SchemeSettings settings)
    {
        var decoded = new Raster(picture.Width, picture.Height, picture.Channels);
        byte[] payload = scheme.Encode(picture, settings, Workers.Single).Payload;
        scheme.Decode(payload, new DecodeRequest(picture.Width, picture.Height), decoded, Workers.Single);
        return decoded;
    }

    private static LicDecodeOptions WithModelOf(LicEncodeOptions options) =>
        new() { Models = [options.Model ?? LicModel.Default] };
}
