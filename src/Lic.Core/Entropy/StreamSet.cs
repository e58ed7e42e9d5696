namespace Lic.Entropy;

/// <summary>Independent range-coded streams in one payload: each has a length before it, but for the last.</summary>
internal static class StreamSet
{
    public static SymbolCoder[] Encoders(int count) => [.. Enumerable.Range(0, count).Select(_ => new SymbolCoder())];

    public static byte[] Join(SymbolCoder[] streams) => ByteWriter.Build(writer =>
    {
        Array.ForEach(streams[..^1], stream => writer.WriteBlock(stream.Finish()));
        writer.Write(streams[^1].Finish());
    });

    public static SymbolCoder[] Decoders(ReadOnlyMemory<byte> payload, int count)
    {
        var reader = new ByteReader(payload, "coded picture");
        reader.Require(count - 1 <= payload.Length);
        var streams = new SymbolCoder[count];
        for (int i = 0; i < count; i++)
        {
            streams[i] = new SymbolCoder(i < count - 1 ? reader.Block() : reader.Rest);
        }

        return streams;
    }
}
