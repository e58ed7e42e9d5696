using Lic.Engine;
using Lic.Entropy;
using Lic.Exact.Learned;

namespace Lic.Jpeg.Coding;

/// <summary>Codes a JPEG's planes in strips of whole coding units. Strips share nothing, and each has a stream.</summary>
internal static class CoefficientStreams
{
    // In the finest plane. That is two megapixels.
    private const int StripBlocks = 1 << 15;

    private static readonly Lazy<BranchedNetwork> Network = BranchedNetwork.BuiltIn(BlockFeatures.Design);

    /// <summary>Null if it takes more bytes than the budget.</summary>
    public static byte[]? Encode(JpegFrame frame, CoefficientPlane[] planes, long budget, Workers workers)
    {
        Rect[] strips = Strips(frame);
        SymbolCoder[] streams = StreamSet.Encoders(strips.Length);
        return Code(streams, strips, planes, budget, workers) ? [BranchedNetwork.Generation, .. StreamSet.Join(streams)] : null;
    }

    /// <summary>The planes must hold zeros.</summary>
    public static void Decode(ReadOnlyMemory<byte> payload, JpegFrame frame, CoefficientPlane[] planes, Workers workers)
    {
        var reader = new ByteReader(payload, "stored JPEG file");
        BranchedNetwork.RequireKnown(reader);
        Rect[] strips = Strips(frame);
        Code(StreamSet.Decoders(reader.Rest, strips.Length), strips, planes, long.MaxValue, workers);
    }

    /// <summary>In coding units.</summary>
    private static Rect[] Strips(JpegFrame frame)
    {
        (int across, int down) = frame.Units;
        long blocks = (long)across * frame.MaxAcross * down * frame.MaxDown;
        return new Rect(0, 0, across, down).Split(1, (int)((blocks + StripBlocks - 1) / StripBlocks), 1);
    }

    private static bool Code(SymbolCoder[] streams, Rect[] strips, CoefficientPlane[] planes, long budget, Workers workers)
    {
        long spent = 0;
        workers.For(strips.Length, i => CodeStrip(streams[i], strips[i]));
        return spent <= budget;

        void CodeStrip(SymbolCoder coder, Rect units)
        {
            int counted = 0;
            bool GoOn()
            {
                workers.Cancellation.ThrowIfCancellationRequested();
                int fresh = coder.Written - counted;
                counted += fresh;
                return Interlocked.Add(ref spent, fresh) <= budget;
            }

            for (int i = 0; i < planes.Length && GoOn(); i++)
            {
                int down = planes[i].Component.Down;
                var blocks = new Rect(0, units.Y * down, planes[i].Across, units.Height * down);
                new BlockCoder(coder, Network.Value, planes, i).Walk(blocks, GoOn);
            }
        }
    }
}
