using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Schemes;

namespace Lic.Pictures;

/// <summary>
/// A picture with the colour under its fully transparent pixels replaced by a smooth continuation of what can be seen.
/// Whatever was there would cost bits, and its edge would ring into the soft pixels beside it.
/// </summary>
internal sealed class HiddenColourFill : IColourRows
{
    private const int CellBits = 2;

    private readonly Raster raster;
    private readonly Cells cells;

    public HiddenColourFill(Raster raster, Workers workers)
    {
        this.raster = raster;
        cells = new Cells(Rect.Shrink(raster.Width, CellBits), Rect.Shrink(raster.Height, CellBits));
        workers.For(cells.Height, GatherRow);
        cells.Complete(workers.Cancellation);
    }

    public int Width => raster.Width;

    public int Height => raster.Height;

    public int Colours => raster.Colours;

    [MethodImpl(Hot.Loop)]
    public void Read(int x, int y, Span<float> samples)
    {
        ((IColourRows)raster).Read(x, y, samples);
        ReadOnlySpan<byte> row = raster.Row(y);
        for (int at = 0, colours = Colours; at < samples.Length; at += colours, x++)
        {
            if (raster.Sample(row, (x * (colours + 1)) + colours) == 0)
            {
                Vector4 fill = cells.At(x, y, CellBits);
                for (int colour = 0; colour < colours; colour++)
                {
                    samples[at + colour] = fill[colour];
                }
            }
        }
    }

    public void Write(int x, int y, ReadOnlySpan<float> samples) => throw new NotSupportedException();

    [MethodImpl(Hot.Loop)]
    private void GatherRow(int cellRow)
    {
        using var buffer = new Rented<float>(3 * Width);
        Span<float> rgb = buffer.Span;
        for (int y = cellRow << CellBits; y < Math.Min(Height, (cellRow + 1) << CellBits); y++)
        {
            raster.ReadRgb(0, y, rgb);
            ReadOnlySpan<byte> row = raster.Row(y);
            for (int x = 0, step = (int)raster.Channels; x < Width; x++)
            {
                if (raster.Sample(row, (x * step) + step - 1) > 0)
                {
                    var counted = new Vector4(rgb[3 * x], rgb[(3 * x) + 1], rgb[(3 * x) + 2], 1);
                    cells.Sums[(cellRow * cells.Width) + (x >> CellBits)] += counted;
                }
            }
        }
    }

    /// <summary>Sums of visible colour, with their count last.</summary>
    private sealed record Cells(int Width, int Height)
    {
        public Vector4[] Sums { get; } = new Vector4[Width * Height];

        /// <summary>Turns sums into means, and gives each empty cell the mean of a coarser grid.</summary>
        [MethodImpl(Hot.Loop)]
        public void Complete(CancellationToken cancellation)
        {
            cancellation.ThrowIfCancellationRequested();
            Cells? coarser = Sums.Length > 1 ? new Cells(Rect.Shrink(Width, 1), Rect.Shrink(Height, 1)) : null;
            for (int i = 0; coarser is not null && i < Sums.Length; i++)
            {
                coarser.Sums[((i / Width >> 1) * coarser.Width) + (i % Width >> 1)] += Sums[i];
            }

            coarser?.Complete(cancellation);
            for (int i = 0; i < Sums.Length; i++)
            {
                Sums[i] = Sums[i].W > 0 ? Sums[i] / Sums[i].W : coarser?.At(i % Width, i / Width, 1) ?? default;
            }
        }

        /// <summary>Bilinear interpolation at a position of a grid that is finer by 2 to the given power.</summary>
        [MethodImpl(Hot.Loop)]
        public Vector4 At(int x, int y, int bits)
        {
            float across = Math.Clamp(((x + 0.5f) / (1 << bits)) - 0.5f, 0, Width - 1);
            float down = Math.Clamp(((y + 0.5f) / (1 << bits)) - 0.5f, 0, Height - 1);
            int left = (int)across;
            int top = (int)down;
            int right = Math.Min(left + 1, Width - 1);
            int bottom = Math.Min(top + 1, Height - 1);
            Vector4 upper = Blend(Sums[(top * Width) + left], Sums[(top * Width) + right], across - left);
            Vector4 lower = Blend(Sums[(bottom * Width) + left], Sums[(bottom * Width) + right], across - left);
            return Blend(upper, lower, down - top);

            // Vector4.Lerp may fuse its multiply and add, on some processors only.
            static Vector4 Blend(Vector4 from, Vector4 to, float share) => from + ((to - from) * share);
        }
    }
}
