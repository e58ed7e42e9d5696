using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Exact.Learned;

namespace Lic.Exact.Photo;

/// <summary>
/// The order in which a strip of a photograph is coded, which encoder, decoder and training share. The strip goes in bands of
/// rows, and a band in wavefronts: the pixels with the same x + 3 y, from the top. None of them depends on another, so the
/// network sees them at once. Their first channels are coded, then their second, then their third.
/// </summary>
internal abstract class PixelWalk
{
    private const int BandRows = 36;
    private const int Slope = 3;

    private readonly Samples samples;
    private readonly Rect strip;
    private readonly PixelBand band;
    private readonly LeastSquares filter = new();
    private readonly float[] examples = new float[BandRows * LeastSquares.Length];

    // For each column, with a margin, the running mean of the errors' sizes at its latest pixel.
    private readonly Vector128<float>[] trails;

    // The band's pixels as they lie in the picture.
    private readonly ulong[][] pixels;

    /// <param name="samples">One channel, or three.</param>
    /// <param name="strip">Whole rows of them.</param>
    protected PixelWalk(Samples samples, Rect strip)
    {
        this.samples = samples;
        this.strip = strip;
        int rows = Math.Min(BandRows, strip.Height);
        band = new PixelBand(strip.Width, rows);
        trails = new Vector128<float>[strip.Width + 3];
        pixels = [.. Enumerable.Range(0, rows).Select(_ => new ulong[strip.Width])];
        Sites = [.. Enumerable.Range(0, rows).Select(_ => new PixelContext(band, filter, samples.Max, samples.Count == 1))];
        Rows = new FeatureRows(PixelFeatures.Design, rows);
    }

    /// <summary>The pixels in hand, by lane.</summary>
    protected PixelContext[] Sites { get; }

    protected FeatureRows Rows { get; }

    /// <param name="isKnown">Whether to read the samples, or to write them as a decoder does.</param>
    /// <param name="cancellation">Stops the work.</param>
    public void Walk(bool isKnown, CancellationToken cancellation)
    {
        for (int top = strip.Y; top < strip.Bottom; top += BandRows)
        {
            int rows = Math.Min(BandRows, strip.Bottom - top);
            for (int row = 0; isKnown && row < rows; row++)
            {
                samples.Read(top + row, pixels[row]);
            }

            for (int front = 0; front < strip.Width + (Slope * (rows - 1)); front++)
            {
                cancellation.ThrowIfCancellationRequested();
                int first = Math.Max(0, (front - strip.Width + Slope) / Slope);
                CodeWavefront(front, first, Math.Min(rows, (front / Slope) + 1) - first);
            }

            for (int row = 0; !isKnown && row < rows; row++)
            {
                samples.Write(top + row, pixels[row]);
            }

            band.Advance();
        }
    }

    /// <summary>Codes one channel of the pixels in hand. A decoder leaves the values where an encoder finds them.</summary>
    protected abstract void CodeChannel(int channel, Span<int> values);

    [MethodImpl(Hot.Loop)]
    private void CodeWavefront(int front, int firstRow, int count)
    {
        for (int lane = 0; lane < count; lane++)
        {
            int row = firstRow + lane;
            int x = front - (Slope * row);
            if (x == 0)
            {
                band.StartRow(row);
            }

            // The pixel to the west, and that two to the east in the row above.
            Sites[lane].Start(x, row, (trails[x] + trails[x + 3]) * 0.5f, Example(lane), Rows[lane]);
        }

        for (int channel = 0; channel < samples.Count; channel++)
        {
            CodeAndLearn(channel, count);
        }

        for (int lane = 0; lane < count; lane++)
        {
            trails[Sites[lane].X + 1] = Sites[lane].Finish(Example(lane));
        }

        filter.Learn(examples.AsSpan(0, count * LeastSquares.Length));
    }

    [MethodImpl(Hot.Loop)]
    private void CodeAndLearn(int channel, int count)
    {
        // Green comes first, since it says most about the others.
        int stored = samples.Count > 1 && channel < 2 ? 1 - channel : channel;
        Span<int> values = stackalloc int[count];
        for (int lane = 0; lane < count; lane++)
        {
            values[lane] = Samples.Channel(pixels[Sites[lane].Row][Sites[lane].X], stored);
        }

        CodeChannel(channel, values);
        for (int lane = 0; lane < count; lane++)
        {
            PixelContext site = Sites[lane];
            site.Learn(channel, values[lane], Rows[lane]);
            ref ulong pixel = ref pixels[site.Row][site.X];
            pixel = (pixel & ~Samples.InChannel(ushort.MaxValue, stored)) | Samples.InChannel(values[lane], stored);
        }
    }

    private Span<float> Example(int lane) => examples.AsSpan(lane * LeastSquares.Length, LeastSquares.Length);
}
