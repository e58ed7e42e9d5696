namespace Lic.Metadata;

/// <summary>The numbers of the TIFF and EXIF tags that are treated apart.</summary>
internal static class TiffTags
{
    public const int SubfileType = 254;
    public const int Width = 256;
    public const int Height = 257;
    public const int BitsPerSample = 258;
    public const int Compression = 259;
    public const int Photometric = 262;
    public const int StripOffsets = 273;
    public const int Orientation = 274;
    public const int SamplesPerPixel = 277;
    public const int RowsPerStrip = 278;
    public const int StripByteCounts = 279;
    public const int XResolution = 282;
    public const int YResolution = 283;
    public const int PlanarConfiguration = 284;
    public const int ResolutionUnit = 296;
    public const int Predictor = 317;
    public const int ColourMap = 320;
    public const int TileWidth = 322;
    public const int TileOffsets = 324;
    public const int TileByteCounts = 325;
    public const int SubDirectories = 330;
    public const int ExtraSamples = 338;
    public const int SampleFormat = 339;
    public const int ThumbnailStart = 513;
    public const int ThumbnailLength = 514;
    public const int Xmp = 700;
    public const int Iptc = 33723;
    public const int Photoshop = 34377;
    public const int ExifDirectory = 34665;
    public const int Icc = 34675;
    public const int GpsDirectory = 34853;
    public const int MakerNote = 37500;
    public const int PhotoshopLayers = 37724;
    public const int PixelWidth = 40962;
    public const int PixelHeight = 40963;
    public const int InteropDirectory = 40965;
    public const int DngVersion = 50706;

    /// <summary>Whether a tag of a page's directory says something about the picture, as EXIF's first directory does.</summary>
    public static bool IsDescriptive(int tag) => !IsStructural(tag)
        && tag is not (XResolution or YResolution or ResolutionUnit or Xmp or Iptc or Photoshop or Icc or PhotoshopLayers);

    /// <summary>Whether a tag only says how this file stores its pixels and orders its pages.</summary>
    public static bool IsStructural(int tag) => tag
        is (>= SubfileType and <= 266) // Size, depth, compression, dithering and the order of bits.
        or StripOffsets
        or (>= SamplesPerPixel and <= 281) // Strips, and the range of the samples.
        or PlanarConfiguration
        or 288 or 289 // Free space.
        or 292 or 293 or (>= 326 and <= 328) // Fax coding.
        or 297 // The page's number.
        or Predictor
        or ColourMap
        or (>= TileWidth and <= TileByteCounts)
        or (>= SubDirectories and <= 336) // Inks.
        or (>= ExtraSamples and <= 341)
        or 347 or (>= 512 and <= 521) // JPEG tables.
        or (>= 529 and <= 532); // YCbCr.
}
