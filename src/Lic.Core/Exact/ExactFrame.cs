using Lic.Container;
using Lic.Exact.Screen;

namespace Lic.Exact;

/// <summary>Chooses how all the channels of a frame are coded exactly. Only what looks drawn is tried as a screen.</summary>
internal static class ExactFrame
{
    /// <summary>The smallest exact form.</summary>
    public static CodedFrame Encode(Samples samples, Samples? previous, Workers workers)
    {
        CodedFrame? screen = AsScreen(samples, previous, ExactCoder.NoBudget, workers);
        long budget = screen?.Length ?? ExactCoder.NoBudget;
        return ExactCoder.Encode(samples, previous, budget, workers) is { } plain ? new(ChunkType.Exact, plain) : screen!;
    }

    /// <summary>Null unless the frame looks drawn or has at most 256 colours, and fits the budget.</summary>
    public static CodedFrame? EncodeGraphic(Samples samples, Samples? previous, long budget, Workers workers)
    {
        CodedFrame? screen = AsScreen(samples, previous, budget, workers);
        byte[]? indexed = ExactCoder.EncodeFlat(samples, previous, screen?.Length ?? budget, workers);
        return indexed is null ? screen : new(ChunkType.Exact, indexed);
    }

    public static void Decode(CodedFrame frame, Samples samples, Samples? previous, Workers workers)
    {
        if (frame.Type == ChunkType.Screen)
        {
            ExactCoder.DecodeScreen(frame.Pixels, samples, previous, workers);
        }
        else
        {
            ExactCoder.Decode(frame.Pixels, samples, previous, workers);
        }
    }

    private static CodedFrame? AsScreen(Samples samples, Samples? previous, long budget, Workers workers)
    {
        bool looksDrawn = ScreenDetector.LooksDrawn(samples, workers.Cancellation);
        byte[]? payload = looksDrawn ? ExactCoder.EncodeScreen(samples, previous, budget, workers) : null;
        return payload is null ? null : new(ChunkType.Screen, payload);
    }
}
