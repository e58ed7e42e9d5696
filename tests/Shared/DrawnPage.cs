namespace Lic.Tests;

/// <summary>A screenshot of thousands of colours: smooth-edged letters in several inks, a shaded bar and a photograph.</summary>
internal static class DrawnPage
{
    private const int BarHeight = 10;
    private const int LetterWidth = 8;
    private const int LineHeight = 12;
    private const int Letters = 12;
    private const int Inks = 3;
    private const int PhotoSide = 40;

    /// <summary>The seed changes only every other line of text, as between the frames of a recording.</summary>
    public static Raster Of(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8)
    {
        Raster photo = Drawn.Photo(PhotoSide, PhotoSide, 1, LicChannels.Rgba, 16);
        Raster font = Drawn.Noise(Letters * LetterWidth, LineHeight, 1, LicChannels.Grey, 16);
        Raster text = Drawn.Noise((width / LetterWidth) + 1, (height / LineHeight) + 1, 2, LicChannels.Grey);
        return Drawn.Paint(width, height, channels, bitDepth, Value);

        double Value(int x, int y, int channel)
        {
            if (y < BarHeight)
            {
                return 0.2 + (0.2 * (channel + 1) * x / width);
            }

            if (x < PhotoSide && y < BarHeight + PhotoSide)
            {
                return photo.At(x, y - BarHeight, channel) / (double)photo.MaxSample;
            }

            if (channel == Drawn.Alpha)
            {
                return 1;
            }

            double ink = y / LineHeight % Inks == channel ? 0.6 : 0.1;
            double cover = Cover(x, y);
            return (cover * ink) + ((1 - cover) * 0.95);
        }

        double Cover(int x, int y)
        {
            (int column, int across) = Math.DivRem(x, LetterWidth);
            (int line, int down) = Math.DivRem(y, LineHeight);
            if (across >= LetterWidth - 2 || down >= LineHeight - 3)
            {
                return 0;
            }

            int letter = (text.At(column, line, 0) + (seed * (line % 2))) % Letters;
            double level = font.At((letter * LetterWidth) + across, down, 0) / (double)font.MaxSample;
            return Math.Clamp((2 * level) - 0.8, 0, 1);
        }
    }
}
