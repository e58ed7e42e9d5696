using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// A picture's decoded coefficients, in base steps, as three planes of its own size. Each level fills the quadrants around
/// the next coarser one, so that the coarsest low band lies top left.
/// </summary>
internal static class PyramidLatent
{
    public static LicLatent Describe(int width, int height) => new(LicLatent.Only, 3, height, width);

    /// <summary>The picture must have kept its details.</summary>
    public static LicLatent Of(PyramidPicture picture)
    {
        Rect whole = picture.Bounds;
        float[] values = new float[3 * whole.Area];
        for (int colour = 0; colour < picture.Colours; colour++)
        {
            int plane = colour * whole.Area;
            for (int number = 0; number < picture.LevelCount; number++)
            {
                Subbands bands = picture[number];
                Level level = bands.Level;
                for (int band = 0; band < Level.Bands; band++)
                {
                    int left = band == Level.Vertical ? 0 : level.Grid.Width;
                    int top = band == Level.Horizontal ? 0 : level.Grid.Height;
                    Rect place = level.Extent(band) with { X = left, Y = top };
                    Place(plane, place, level, at => bands.Detail(band, colour)[at] * level.DetailUnit);
                }
            }

            Subbands coarsest = picture[picture.LevelCount - 1];
            Place(plane, coarsest.Level.Grid, coarsest.Level, at => coarsest.Low[colour].Span[at]);
        }

        return Describe(whole.Width, whole.Height) with { Values = values };

        void Place(int plane, Rect place, Level level, Func<int, float> coefficient)
        {
            for (int y = 0; y < place.Height; y++)
            {
                for (int x = 0; x < place.Width; x++)
                {
                    float value = coefficient(level.Grid.IndexOf(x, y));
                    values[plane + whole.IndexOf(place.X + x, place.Y + y)] = value / picture.Steps.Base;
                }
            }
        }
    }
}
