using Lic.Container;
using Lic.Exact.Photo;
using Lic.Exact.Screen;

namespace Lic.Exact;

/// <summary>The exact coders that an encoder may try. Each level includes those before it.</summary>
internal enum ExactCoders
{
    /// <summary>Those that release 1.0 reads.</summary>
    Plain,

    /// <summary>The coder for screenshots too.</summary>
    Screen,

    /// <summary>The learned coder for photographs too, which is several times slower.</summary>
    Photo,
}

/// <summary>Chooses how all the channels of a frame are coded exactly. Only what looks drawn is tried as a screen.</summary>
internal static class ExactFrame
{
    // A frame that takes fewer bits a pixel than this is no photograph, and is not worth the learned coder's time.
    private const double SurelyDrawn = 0.25;

    /// <summary>The smallest exact form.</summary>
    public static CodedFrame Encode(Samples samples, Samples? previous, ExactCoders coders, Workers workers)
    {
        CodedFrame? screen = AsScreen(samples, previous, coders, ExactCoder.NoBudget, workers);
        byte[]? plain = ExactCoder.Encode(samples, previous, screen?.Length ?? ExactCoder.NoBudget, workers);
        CodedFrame best = plain is null ? screen! : new(ChunkType.Exact, plain);
        if (coders < ExactCoders.Photo || 8.0 * best.Length < SurelyDrawn * samples.Width * samples.Height)
        {
            return best;
        }

        byte[] learned = PhotoCoder.Encode(samples, workers);
        return learned.Length < best.Length ? new(ChunkType.Photo, learned) : best;
    }

    /// <summary>Null unless the frame looks drawn or has at most 256 colours, and fits the budget.</summary>
    public static CodedFrame? EncodeGraphic(Samples samples, Samples? previous, ExactCoders coders, long budget, Workers workers)
    {
        CodedFrame? screen = AsScreen(samples, previous, coders, budget, workers);
        byte[]? indexed = ExactCoder.EncodeFlat(samples, previous, screen?.Length ?? budget, workers);
        return indexed is null ? screen : new(ChunkType.Exact, indexed);
    }

    public static void Decode(CodedFrame frame, Samples samples, Samples? previous, Workers workers)
    {
        switch (frame.Type)
        {
            case ChunkType.Screen:
                ExactCoder.DecodeScreen(frame.Pixels, samples, previous, workers);
                break;
            case ChunkType.Photo:
                PhotoCoder.Decode(frame.Pixels, samples, workers);
                break;
            default:
                ExactCoder.Decode(frame.Pixels, samples, previous, workers);
                break;
        }
    }

    private static CodedFrame? AsScreen(Samples samples, Samples? previous, ExactCoders coders, long budget, Workers workers)
    {
        bool looksDrawn = coders >= ExactCoders.Screen && ScreenDetector.LooksDrawn(samples, workers.Cancellation);
        byte[]? payload = looksDrawn ? ExactCoder.EncodeScreen(samples, previous, budget, workers) : null;
        return payload is null ? null : new(ChunkType.Screen, payload);
    }
}
