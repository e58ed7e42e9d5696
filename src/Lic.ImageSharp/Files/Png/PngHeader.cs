namespace Lic.ImageSharp.Files;

/// <summary>What IHDR says.</summary>
internal sealed record PngHeader(int Width, int Height, int BitDepth, int ColourType, bool Interlaced)
{
    private const int PaletteFlag = 1;
    private const int ColourFlag = 2;
    private const int AlphaFlag = 4;

    private static readonly PngPass[] Adam7 =
        [new(0, 0, 8, 8), new(4, 0, 8, 8), new(0, 4, 4, 8), new(2, 0, 4, 4), new(0, 2, 2, 4), new(1, 0, 2, 2), new(0, 1, 1, 2)];

    public bool HasPalette => (ColourType & PaletteFlag) != 0;

    public bool IsGrey => (ColourType & ColourFlag) == 0;

    public bool HasAlpha => (ColourType & AlphaFlag) != 0;

    /// <summary>The bytes of the filtered rows, each of which starts with its filter's number.</summary>
    public long FilteredBytes => Interlaced
        ? Passes.Sum(pass => Of(pass).FilteredBytes)
        : Height * (1 + ((((long)Width * BitDepth * Samples) + 7) / 8));

    /// <summary>The passes of an interlaced picture that have any pixel.</summary>
    public IEnumerable<PngPass> Passes => Adam7.Where(pass => pass.X < Width && pass.Y < Height);

    private int Samples => HasPalette ? 1 : (int)Layouts.Of(IsGrey, HasAlpha);

    public static PngHeader For(Raster pixels)
    {
        int colourType = (pixels.Colours > 1 ? ColourFlag : 0) | (pixels.HasAlpha ? AlphaFlag : 0);
        return new PngHeader(pixels.Width, pixels.Height, pixels.BitDepth, colourType, Interlaced: false);
    }

    public static PngHeader Read(PngChunk? first)
    {
        if (first is not { Name: "IHDR", Data.Length: 13, View: var view })
        {
            bool apple = first?.Name == "CgBI";
            throw new InvalidDataException(apple ? "it is in Apple's own variant, CgBI" : "it has no header");
        }

        return new PngHeader(view.Int32(0), view.Int32(4), view.Byte(8), view.Byte(9), view.Byte(12) != 0);
    }

    /// <summary>A pass as a plain picture of its own.</summary>
    public PngHeader Of(PngPass pass) => this with
    {
        Width = ((Width - pass.X - 1) / pass.Across) + 1,
        Height = ((Height - pass.Y - 1) / pass.Down) + 1,
        Interlaced = false,
    };

    public PngChunk ToChunk() => new("IHDR", ByteSink.Build(bigEndian: true, sink =>
    {
        sink.UInt32(Width);
        sink.UInt32(Height);
        sink.Write([(byte)BitDepth, (byte)ColourType, 0, 0, (byte)(Interlaced ? 1 : 0)]);
    }));
}

/// <summary>A small picture whose pixels lie from (X, Y) on, at steps across and down.</summary>
internal sealed record PngPass(int X, int Y, int Across, int Down);
