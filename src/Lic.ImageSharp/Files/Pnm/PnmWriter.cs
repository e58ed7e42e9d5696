namespace Lic.ImageSharp.Files;

/// <summary>Writes raw PGM or PPM.</summary>
internal sealed class PnmWriter() : FormatWriter(Holds.Grey | Holds.Depth | Holds.Comments)
{
    public override byte[] Write(LicImage image, FileJob job) => ByteSink.Build(bigEndian: true, sink =>
    {
        Raster pixels = image.Pixels;
        sink.Text(pixels.Colours == 1 ? "P5\n" : "P6\n");
        foreach (ReadOnlyMemory<byte> comment in BlockKinds.Comments(image.Metadata))
        {
            // Each of its lines becomes a comment, so that none is taken for the header.
            string[] lines = System.Text.Encoding.Latin1.GetString(comment.Span).Split(['\r', '\n', '\0']);
            sink.Text(string.Concat(lines.Where(line => line.Length > 0).Select(line => $"# {line}\n")));
        }

        sink.Text(FormattableString.Invariant($"{pixels.Width} {pixels.Height}\n{pixels.MaxSample}\n"));
        for (int y = 0; y < pixels.Height; y++)
        {
            ReadOnlySpan<byte> row = pixels.Row(y);
            if (pixels.BitDepth == 8)
            {
                sink.Write(row);
                continue;
            }

            for (int i = 0; i < pixels.Width * pixels.Colours; i++)
            {
                sink.UInt16(pixels.Sample(row, i));
            }
        }
    });
}
