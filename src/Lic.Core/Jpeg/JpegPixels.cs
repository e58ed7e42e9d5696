using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Lic.Jpeg;

/// <summary>
/// Turns a JPEG's coefficients into pixels, the same on every machine. Subsampled planes are interpolated linearly between
/// their samples' centres, as libjpeg does.
/// </summary>
internal static class JpegPixels
{
    private const int Side = Zigzag.Side;
    private const float Middle = 128;

    /// <summary>For one or three components.</summary>
    public static Raster Of(JpegFrame frame, CoefficientPlane[] planes, bool isRgb, Workers workers)
    {
        SamplePlane[] samples = Array.ConvertAll(planes, plane => new SamplePlane(frame, plane, workers));
        var pixels = new Raster(frame.Width, frame.Height, planes.Length == 1 ? LicChannels.Grey : LicChannels.Rgb);
        workers.For(frame.Height, y => WriteRow(samples, isRgb, y, pixels.Row(y)));
        return pixels;
    }

    [MethodImpl(Hot.Loop)]
    private static void WriteRow(SamplePlane[] planes, bool isRgb, int y, Span<byte> row)
    {
        int count = planes.Length;
        using var values = new Engine.Rented<float>(row.Length);
        for (int i = 0; i < count; i++)
        {
            planes[i].ReadRow(y, values.Span[i..], count);
        }

        // JFIF's matrix, from ITU-R BT.601.
        for (int at = 0; count == 3 && !isRgb && at < row.Length; at += count)
        {
            Span<float> pixel = values.Span.Slice(at, count);
            (float luma, float blue, float red) = (pixel[0], pixel[1] - Middle, pixel[2] - Middle);
            pixel[0] = luma + (1.402f * red);
            pixel[1] = luma - (0.344136f * blue) - (0.714136f * red);
            pixel[2] = luma + (1.772f * blue);
        }

        for (int at = 0; at < row.Length; at++)
        {
            row[at] = ToByte(values.Array[at]);
        }
    }

    [MethodImpl(Hot.Inline)]
    private static byte ToByte(float value) => (byte)Math.Clamp(value + 0.5f, 0, byte.MaxValue);

    /// <summary>Where a pixel lies among a plane's samples, along one side.</summary>
    private readonly record struct Tap(int Before, int After, float Share)
    {
        public static Tap[] Along(int pixels, int sampling, int maxSampling)
        {
            int last = ((pixels * sampling) - 1) / maxSampling;
            return [.. Enumerable.Range(0, pixels).Select(pixel =>
            {
                float place = Math.Clamp(((pixel + 0.5f) * sampling / maxSampling) - 0.5f, 0, last);
                return new Tap((int)place, Math.Min((int)place + 1, last), place - (int)place);
            })];
        }

        [MethodImpl(Hot.Inline)]
        public float Between(float before, float after) => before + (Share * (after - before));
    }

    /// <summary>One component's samples.</summary>
    private sealed class SamplePlane
    {
        private readonly byte[] samples;
        private readonly int stride;
        private readonly Tap[] columns;
        private readonly Tap[] rows;

        public SamplePlane(JpegFrame frame, CoefficientPlane plane, Workers workers)
        {
            stride = plane.Across * Side;
            samples = new byte[stride * plane.Down * Side];
            columns = Tap.Along(frame.Width, plane.Component.Across, frame.MaxAcross);
            rows = Tap.Along(frame.Height, plane.Component.Down, frame.MaxDown);
            workers.For(plane.Down, row => Transform(plane, row));
        }

        /// <summary>A row at the picture's size, with its values <paramref name="step"/> apart.</summary>
        [MethodImpl(Hot.Loop)]
        public void ReadRow(int y, Span<float> values, int step)
        {
            Tap down = rows[y];
            ReadOnlySpan<byte> upper = samples.AsSpan(down.Before * stride, stride);
            ReadOnlySpan<byte> lower = samples.AsSpan(down.After * stride, stride);
            for (int x = 0; x < columns.Length; x++)
            {
                Tap across = columns[x];
                float above = across.Between(upper[across.Before], upper[across.After]);
                float below = across.Between(lower[across.Before], lower[across.After]);
                values[x * step] = down.Between(above, below);
            }
        }

        [MethodImpl(Hot.Loop)]
        private void Transform(CoefficientPlane plane, int row)
        {
            Span<Vector256<float>> halfway = stackalloc Vector256<float>[Side];
            Span<Vector256<float>> block = stackalloc Vector256<float>[Side];
            ReadOnlySpan<float> values = MemoryMarshal.Cast<Vector256<float>, float>(block);
            for (int column = 0; column < plane.Across; column++)
            {
                halfway.Clear();
                block.Fill(Vector256.Create(Middle));
                Dct.MapAcross(plane.Block(column, row), plane.Steps, Dct.Waves, halfway);
                Dct.MapDown(halfway, Dct.Waves, block);
                int corner = ((row * stride) + column) * Side;
                for (int i = 0; i < values.Length; i++)
                {
                    samples[corner + (i / Side * stride) + (i % Side)] = ToByte(values[i]);
                }
            }
        }
    }
}
