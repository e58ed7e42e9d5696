namespace Lic.ImageSharp.Files;

/// <summary>Writes uncompressed true-colour TGA.</summary>
internal sealed class TgaWriter() : FormatWriter(Holds.Alpha, maxSide: ushort.MaxValue)
{
    public override byte[] Write(LicImage image, FileJob job) => ByteSink.Build(bigEndian: false, sink =>
    {
        // No identification and no colour map; after the kind, the map's description and the origin are zeros.
        Raster pixels = image.Pixels;
        int channels = (int)pixels.Channels;
        sink.Write([0, 0, TgaReader.TrueColour, .. new byte[9]]);
        sink.UInt16(pixels.Width);
        sink.UInt16(pixels.Height);
        sink.Byte(8 * channels);
        sink.Byte(TgaReader.FromTop | (pixels.HasAlpha ? 8 : 0));
        byte[] row = new byte[pixels.Width * channels];
        for (int y = 0; y < pixels.Height; y++)
        {
            Layouts.SwapRedAndBlue(pixels.Row(y), row, channels);
            sink.Write(row);
        }

        // Neither an extension area nor a developer area.
        sink.Write([.. new byte[2 * sizeof(uint)], .. TgaReader.FooterSignature]);
    });
}
