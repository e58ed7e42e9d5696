using Lic.Engine;
using Lic.Entropy;
using Lic.Exact.Learned;

namespace Lic.Exact.Photo;

/// <summary>
/// Codes a frame exactly with the learned coder for photographs, in the strips of <see cref="ExactCoder"/>. Alpha is seldom
/// like a photograph, and goes to that coder.
/// </summary>
internal static class PhotoCoder
{
    private static readonly Lazy<BranchedNetwork> Network = BranchedNetwork.BuiltIn(PixelFeatures.Design);

    public static byte[] Encode(Samples frame, Workers workers) => ByteWriter.Build(writer =>
    {
        Samples colour = ColourOf(frame).Narrowest(workers.Cancellation);
        writer.Write(BranchedNetwork.Generation);
        writer.Write(colour.IsNarrowed);
        if (frame.Count > colour.Count)
        {
            writer.WriteBlock(ExactCoder.Encode(AlphaOf(frame), null, workers));
        }

        SymbolCoder[] streams = StreamSet.Encoders(ExactCoder.Strips(colour).Length);
        Code(streams, colour, workers);
        writer.Write(StreamSet.Join(streams));
    });

    public static void Decode(ReadOnlyMemory<byte> payload, Samples frame, Workers workers)
    {
        var reader = new ByteReader(payload, "coded picture");
        BranchedNetwork.RequireKnown(reader);
        Samples colour = ColourOf(frame) with { IsNarrowed = reader.Integer(0, frame.Raster.BitDepth == 16 ? 1 : 0) == 1 };
        if (frame.Count > colour.Count)
        {
            ExactCoder.Decode(reader.Block(), AlphaOf(frame), null, workers);
        }

        Code(StreamSet.Decoders(reader.Rest, ExactCoder.Strips(colour).Length), colour, workers);
    }

    private static Samples ColourOf(Samples frame) => frame with { Count = frame.Count < 3 ? 1 : 3 };

    private static Samples AlphaOf(Samples frame) => frame with { First = frame.Count - 1, Count = 1 };

    private static void Code(SymbolCoder[] streams, Samples colour, Workers workers)
    {
        Rect[] strips = ExactCoder.Strips(colour);
        workers.For(strips.Length, i =>
            new PixelCoder(streams[i], Network.Value, colour, strips[i]).Walk(streams[i].IsEncoder, workers.Cancellation));
    }
}
