using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Layers;

namespace Lic.Models.Recurrent;

/// <summary>
/// A ConvLSTM cell beside a linear layer, which halves or doubles the resolution: bypass(x) + mix(cell(x)). The bypass carries
/// the picture exactly, which the cell's tanh and gates cannot, so a narrow cell is free to learn the corrections.
/// </summary>
internal sealed class BypassedCell : nn.Module
{
    private readonly Conv bypass;
    private readonly ConvLstm cell;
    private readonly Conv mix;
    private readonly Resample? shuffle;

    public BypassedCell(int inputs, int outputs, int cellChannels, bool upward)
        : base(nameof(BypassedCell))
    {
        bypass = upward ? new Conv(inputs, 4 * outputs, 1) : new Conv(inputs, outputs, 2, Stride.Down);
        cell = new ConvLstm(inputs, cellChannels, upward ? 1 : 2);
        mix = new Conv(cellChannels, bypass.Outputs, 1);
        shuffle = upward ? new Resample(Operation.PixelShuffle) : null;
        RegisterComponents();
    }

    public int Channels => cell.Channels;

    /// <summary>Starts as a linear map of 2x2 patches, given as [coarse, fine, 2, 2], or as its transpose.</summary>
    public void StartAs(Tensor kernel)
    {
        bypass.Scale(0);
        bypass.StartAs(shuffle is null ? kernel : kernel.flatten(1).t().unsqueeze(2).unsqueeze(3));
        mix.Scale(0);
    }

    public Tensor Run(Tensor input, ref LstmState? state)
    {
        state = cell.forward(input, state);
        Tensor sum = bypass.forward(input) + mix.forward(state.Hidden);
        return shuffle?.forward(sum) ?? sum;
    }

    public Value Export(Value input, ref Value hidden, ref Value memory)
    {
        (hidden, memory) = cell.Export(input, hidden, memory);
        Value sum = mix.Export(hidden, bypass.Export(input));
        return shuffle?.Export(sum) ?? sum;
    }
}
