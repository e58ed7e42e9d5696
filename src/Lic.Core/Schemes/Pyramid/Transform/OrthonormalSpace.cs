using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The axes luma (1, 1, 1), orange (1, 0, -1) and purple (1, -2, 1), each of length 1, so that squared error here is
/// squared error in RGB. The order of the sums belongs to the file format.
/// </summary>
internal sealed class OrthonormalSpace : ColourSpace
{
    private const float Orange = 0.70710677f;
    private const float Purple = 0.4082483f;

    protected override void FromRgb(Span<float> rgb, Span<float> axes)
    {
        Elementwise.MapThirds(default(ToLuma), rgb, Third(axes, 0));
        Elementwise.MapThirds(default(ToOrange), rgb, Third(axes, 1));
        Elementwise.MapThirds(default(ToPurple), rgb, Third(axes, 2));
    }

    protected override void ToRgb(Span<float> axes, Span<float> rgb)
    {
        Elementwise.MapThirds(new ToChannel(orange: Orange, purple: 0), axes, Third(rgb, 0));
        Elementwise.MapThirds(new ToChannel(orange: 0, purple: -Purple), axes, Third(rgb, 1));
        Elementwise.MapThirds(new ToChannel(orange: -Orange, purple: 0), axes, Third(rgb, 2));
    }

    private readonly struct ToLuma : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
            (a + b + c - new Vector<float>(3 * Middle)) * GreyPerLuma;
    }

    private readonly struct ToOrange : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => (a - c) * Orange;
    }

    private readonly struct ToPurple : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => (a + c - b - b) * Purple;
    }

    /// <summary>Grey, plus purple, plus orange for red and blue; grey, less purple twice, for green.</summary>
    private readonly struct ToChannel(float orange, float purple) : IFormula
    {
        private readonly float firstPurple = purple == 0 ? Purple : purple;

        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
            (a * GreyPerLuma) + new Vector<float>(Middle) + (c * firstPurple) + ((b * orange) + (c * purple));
    }
}
