namespace Lic.Jpeg;

/// <summary>A Huffman code (T.81, annex C).</summary>
/// <param name="definition">How many codes there are of each length, and then their symbols.</param>
internal sealed class JpegHuffmanTable(ReadOnlyMemory<byte> definition)
{
    public const int MaxBits = 16;

    /// <summary>What a table's number gains in its segment if it is for AC coefficients.</summary>
    public const int AcClass = 0x10;

    private const int Symbols = 256;

    /// <summary>
    /// The example tables of T.81, annex K.3, as a segment has them: each starts with its class and number. Most encoders use
    /// them, and video frames leave them out.
    /// </summary>
    public static byte[][] Standard { get; } =
    [
        Convert.FromHexString("0000010501010101010100000000000000000102030405060708090A0B"),
        AcTable(
            "100002010303020403050504040000017D",
            "01020300041105122131410613516107227114328191A1082342B1C11552D1F02433627282"),
        Convert.FromHexString("0100030101010101010101010000000000000102030405060708090A0B"),
        AcTable(
            "1100020102040403040705040400010277",
            "000102031104052131061241510761711322328108144291A1B1C109233352F0156272D10A162434E125F1"),
    ];

    /// <summary>By the next 16 bits: a code's length in the high byte, and its symbol in the low. Zero where none fits.</summary>
    public ushort[] Entries => field ??= BuildEntries();

    /// <summary>By symbol: its code's length above the low 16 bits, and the code in those. Zero if it has none.</summary>
    public int[] Codes => field ??= BuildCodes();

    /// <summary>The symbols with 16-bit codes are all the others, in rising order.</summary>
    private static byte[] AcTable(string counts, string commonSymbols)
    {
        const int MaxSize = 10;
        byte[] common = Convert.FromHexString(commonSymbols);
        IEnumerable<int> valid = Enumerable.Range(0, Symbols).Where(symbol => symbol % 16 is > 0 and <= MaxSize);
        return [.. Convert.FromHexString(counts), .. common, .. valid.Select(symbol => (byte)symbol).Except(common)];
    }

    private ushort[] BuildEntries()
    {
        ushort[] entries = new ushort[1 << MaxBits];
        foreach ((int symbol, int code, int length) in List())
        {
            int spare = MaxBits - length;
            entries.AsSpan(code << spare, 1 << spare).Fill((ushort)((length << 8) | symbol));
        }

        return entries;
    }

    private int[] BuildCodes()
    {
        int[] codes = new int[Symbols];
        foreach ((int symbol, int code, int length) in List().DistinctBy(entry => entry.Symbol))
        {
            codes[symbol] = (length << MaxBits) | code;
        }

        return codes;
    }

    /// <summary>Shortest first. Codes for which there is no room are left out.</summary>
    private IEnumerable<(int Symbol, int Code, int Length)> List()
    {
        int code = 0;
        int next = MaxBits;
        for (int length = 1; length <= MaxBits; length++, code *= 2)
        {
            for (int i = 0; i < definition.Span[length - 1] && code < 1 << length; i++)
            {
                yield return (definition.Span[next++], code++, length);
            }
        }
    }
}
