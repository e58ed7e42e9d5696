namespace Lic.Models.Layers;

/// <summary>
/// Every convolution goes through here, to keep clear of faults in libtorch 2.10's CPU kernels (oneDNN 3.7). The planar
/// ones read uninitialised padding, and now and then give NaN; the channels-last ones do not, and are faster. The weight
/// gradient of a strided 1x1 kernel can write past its buffer, and a transposed convolution to one channel can be wrong.
/// </summary>
internal static class SafeConvolution
{
    public static Tensor Apply(Tensor input, Tensor weight, Tensor? bias, long stride = 1, long padRows = 0, long padColumns = 0)
    {
        if (stride > 1 && weight.shape is [_, _, 1, 1] && padRows + padColumns == 0)
        {
            (input, stride) = (input.slice(2, 0, input.shape[2], stride).slice(3, 0, input.shape[3], stride), 1);
        }

        long width = ((input.shape[3] + (2 * padColumns) - weight.shape[3]) / stride) + 1;
        return Crop(F.conv2d(ChannelsLast(input), AtLeastTwo(weight, 1), bias, [stride, stride], [padRows, padColumns]), 3, width);
    }

    /// <summary>A transposed convolution that exactly doubles the resolution.</summary>
    public static Tensor Double(Tensor input, Tensor weight, Tensor bias)
    {
        Tensor kernel = Enumerable.Range(0, 4).Aggregate(weight, AtLeastTwo);
        long size = kernel.shape[3], pad = (size - 1) / 2;
        Tensor output = F.conv_transpose2d(ChannelsLast(input), kernel, AtLeastTwo(bias, 0), [2, 2], [pad, pad], [size % 2, size % 2]);
        return Crop(Crop(output, 1, weight.shape[1]), 3, 2 * input.shape[3]);
    }

    /// <summary>A tensor of one channel or one position counts as planar whatever its strides, so it gets a second.</summary>
    private static Tensor ChannelsLast(Tensor input) =>
        AtLeastTwo(input.shape[2] == 1 ? AtLeastTwo(input, 3) : input, 1).permute(0, 2, 3, 1).contiguous().permute(0, 3, 1, 2);

    private static Tensor AtLeastTwo(Tensor values, int axis) => values.shape[axis] == 1 ? cat([values, zeros_like(values)], axis) : values;

    private static Tensor Crop(Tensor values, int axis, long length) => values.shape[axis] == length ? values : values.narrow(axis, 0, length);
}
