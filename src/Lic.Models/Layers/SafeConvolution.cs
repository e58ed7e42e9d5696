using Lic.Models.Runtime;

namespace Lic.Models.Layers;

/// <summary>
/// Every convolution goes through here, to keep clear of faults in libtorch 2.10's CPU kernels (oneDNN 3.7). The planar
/// ones read uninitialised padding, and now and then give NaN; the channels-last ones do not, and are faster. The weight
/// gradient of a strided 1x1 kernel can write past its buffer, and a transposed convolution to one channel can be wrong.
/// </summary>
internal static class SafeConvolution
{
    private const int ChannelAxis = 1;
    private const int RowAxis = 2;
    private const int ColumnAxis = 3;

    // Multiply-adds from which one call takes long enough to keep finalizers waiting.
    private const double LongCall = 2e9;

    public static Tensor Apply(Tensor input, Tensor weight, Tensor? bias, long stride = 1, long padRows = 0, long padColumns = 0)
    {
        if (stride > 1 && weight.shape is [_, _, 1, 1] && padRows + padColumns == 0)
        {
            input = input.slice(RowAxis, 0, input.shape[RowAxis], stride).slice(ColumnAxis, 0, input.shape[ColumnAxis], stride);
            stride = 1;
        }

        long width = ((input.shape[ColumnAxis] + (2 * padColumns) - weight.shape[ColumnAxis]) / stride) + 1;
        Tensor source = ChannelsLast(input);
        Tensor kernel = AtLeastTwo(weight, ChannelAxis);
        Tensor output = Run(source, kernel, kernels => kernels.Convolve(source, kernel, bias, stride, [padRows, padColumns]));
        return Crop(output, ColumnAxis, width);
    }

    /// <summary>A transposed convolution that exactly doubles the resolution of what lies inside a margin.</summary>
    public static Tensor Double(Tensor input, Tensor weight, Tensor bias, long margin = 0)
    {
        Tensor source = ChannelsLast(input);
        Tensor kernel = Enumerable.Range(0, 4).Aggregate(weight, AtLeastTwo);
        Tensor biases = AtLeastTwo(bias, 0);
        long size = kernel.shape[ColumnAxis];
        long padding = ((size - 1) / 2) + (2 * margin);
        Tensor output = Run(source, kernel, kernels => kernels.ConvolveTransposed(source, kernel, biases, padding, size % 2));
        return Crop(Crop(output, ChannelAxis, weight.shape[1]), ColumnAxis, 2 * (input.shape[ColumnAxis] - (2 * margin)));
    }

    private static Tensor Run(Tensor input, Tensor weight, Func<TorchKernels, Tensor> call)
    {
        double positions = (double)input.numel() / input.shape[ChannelAxis];
        if (positions * weight.numel() > LongCall)
        {
            return TorchScope.Outside(() => call(TorchKernels.Current));
        }

        TorchScope.Breathe();
        return call(TorchKernels.Current);
    }

    /// <summary>A tensor of one channel or one position counts as planar whatever its strides, so it gets a second.</summary>
    private static Tensor ChannelsLast(Tensor input)
    {
        Tensor wide = input.shape[RowAxis] == 1 ? AtLeastTwo(input, ColumnAxis) : input;
        return AtLeastTwo(wide, ChannelAxis).permute(0, 2, 3, 1).contiguous().permute(0, 3, 1, 2);
    }

    private static Tensor AtLeastTwo(Tensor values, int axis) =>
        values.shape[axis] == 1 ? cat([values, zeros_like(values)], axis) : values;

    private static Tensor Crop(Tensor values, int axis, long length) =>
        values.shape[axis] == length ? values : values.narrow(axis, 0, length);
}
