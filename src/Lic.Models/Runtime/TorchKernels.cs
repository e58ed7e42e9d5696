namespace Lic.Models.Runtime;

/// <summary>
/// The operations that the layers run in more than one way: in single precision, in bfloat16, or, on libtorch's meta device,
/// which lacks them, by a test's stand-ins.
/// </summary>
internal class TorchKernels
{
    private static readonly TorchKernels Plain = new();

    [ThreadStatic]
    private static TorchKernels? chosen;

    /// <summary>Multiplies in bfloat16. Weights, sums of gradients and all other operations stay in single precision.</summary>
    public static TorchKernels BFloat16 { get; } = new BFloat16Kernels();

    public static TorchKernels Current => chosen ?? Plain;

    /// <summary>Does some work on this thread with other kernels, or with the plain ones if null.</summary>
    public static T With<T>(TorchKernels? kernels, Func<T> work)
    {
        TorchKernels? before = chosen;
        chosen = kernels;
        try
        {
            return work();
        }
        finally
        {
            chosen = before;
        }
    }

    /// <summary>Does some work for which bfloat16 is too coarse.</summary>
    public static T Exactly<T>(Func<T> work) => With(chosen == BFloat16 ? null : chosen, work);

    public virtual Tensor Convolve(Tensor input, Tensor weight, Tensor? bias, long stride, long[] padding) =>
        F.conv2d(input, weight, bias, [stride, stride], padding);

    /// <summary>With stride 2.</summary>
    public virtual Tensor ConvolveTransposed(Tensor input, Tensor weight, Tensor bias, long padding, long extra) =>
        F.conv_transpose2d(input, weight, bias, [2, 2], [padding, padding], [extra, extra]);

    public virtual Tensor Reflect(Tensor input, long margin) =>
        F.pad(input, [margin, margin, margin, margin], PaddingModes.Reflect);

    public virtual Tensor Abs(Tensor input) => input.abs();

    public virtual Tensor Relu(Tensor input) => input.relu();

    private sealed class BFloat16Kernels : TorchKernels
    {
        // A product over fewer values gains less than the conversions cost.
        private const int LeastDepth = 64;

        public override Tensor Convolve(Tensor input, Tensor weight, Tensor? bias, long stride, long[] padding)
        {
            if (!Pays(weight))
            {
                return base.Convolve(input, weight, bias, stride, padding);
            }

            return Wide(base.Convolve(Narrow(input), Narrow(weight), bias is null ? null : Narrow(bias), stride, padding));
        }

        public override Tensor ConvolveTransposed(Tensor input, Tensor weight, Tensor bias, long padding, long extra) =>
            Pays(weight)
                ? Wide(base.ConvolveTransposed(Narrow(input), Narrow(weight), Narrow(bias), padding, extra))
                : base.ConvolveTransposed(input, weight, bias, padding, extra);

        private static bool Pays(Tensor weight) =>
            weight.numel() / weight.shape[0] >= LeastDepth && Math.Min(weight.shape[0], weight.shape[1]) >= 16;

        private static Tensor Narrow(Tensor values) => values.to(ScalarType.BFloat16);

        private static Tensor Wide(Tensor values) => values.to(ScalarType.Float32);
    }
}
