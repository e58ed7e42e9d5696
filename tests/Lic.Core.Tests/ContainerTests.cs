using CsCheck;
using Lic.Container;
using Lic.ModelFiles;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ContainerTests
{
    private static readonly LicImage Picture = new(Drawn.Photo(40, 30, channels: LicChannels.Rgba)) { Metadata = new() { Xmp = "<x/>"u8.ToArray() } };
    private static readonly byte[] Sound = LicCodec.Encode(Picture);

    [TestMethod]
    public void EveryTruncationIsNamed()
    {
        for (int length = 1; length < Sound.Length; length++)
        {
            Assert.Contains("truncated", Refused(Sound[..length], LicError.Truncated));
        }

        Refused([], LicError.NotLic);
    }

    [TestMethod]
    public void NoFlippedBitGivesPixels()
    {
        for (int bit = 0; bit < 8 * Sound.Length; bit++)
        {
            byte[] file = [.. Sound];
            file[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.ThrowsExactly<LicException>(() => LicCodec.Decode(file));
        }

        Assert.Contains("checksum", Refused([.. Sound[..^9], (byte)~Sound[^9], .. Sound[^8..]], LicError.Damaged));
    }

    [TestMethod]
    public void ANewerVersionSaysToUpdate() => Assert.Contains("version 2", Refused([.. Sound[..4], 2, .. Sound[5..]], LicError.NewerVersion));

    [TestMethod]
    public void AnUnknownChunkIsSkippedOrRefusedByItsType()
    {
        var reader = new ContainerReader(new MemoryStream(Sound), LicLimits.Default);
        LicInfo info = reader.ReadHead();
        CodedFrame frame = reader.ReadFrames(info)[0];
        Assert.AreEqual(LicCodec.Decode(Sound).Hash(), LicCodec.Decode(LicContainer.Write(info, [frame, new((ChunkType)0x30, [1, 2])])).Hash());
        Refused(LicContainer.Write(info, [frame, new((ChunkType)0x70, [1, 2])]), LicError.NewerVersion);
    }

    [TestMethod]
    public void AnUnknownModelIsNamedByItsHashAndCanBeSupplied()
    {
        ModelFile contents = ModelFormat.Read(LicModel.Fast.ToBytes());
        contents.Description["note"] = "another";
        var model = LicModel.Create(contents);
        byte[] file = LicCodec.Encode(Picture, new() { Model = model });
        Assert.Contains(model.Hash, Refused(file, LicError.UnknownModel));
        Assert.AreEqual(model.Hash, LicCodec.Identify(new MemoryStream(file)).ModelHash);
        string expected = LicCodec.Decode(file, new() { Models = [model] }).Hash();
        LicModelRegistry.Register(model);
        Assert.AreEqual(expected, LicCodec.Decode(file).Hash());
    }

    [TestMethod]
    public void BadModelFilesAreNamed()
    {
        byte[] model = LicModel.Fast.ToBytes();
        static LicError Load(byte[] bytes, LicLimits? limits = null) => Assert.ThrowsExactly<LicException>(() => LicModel.FromBytes(bytes, limits)).Error;
        Assert.AreEqual(LicError.NotLic, Load(Sound));
        Assert.AreEqual(LicError.Damaged, Load(model[..^1]));
        Assert.AreEqual(LicError.NewerVersion, Load([.. model[..4], 2, .. model[5..]]));
        Assert.AreEqual(LicError.LimitExceeded, Load(model, new() { MaxModelBytes = 1000 }));
        Assert.AreEqual(LicError.LimitExceeded, Load(model, new() { MaxModelCost = 1000 }));
    }

    [TestMethod]
    public void EachLimitIsNamedWhenPassed()
    {
        Assert.Contains("MaxPixels", Refused(Sound, LicError.LimitExceeded, new() { MaxPixels = 1199 }));
        Assert.Contains("MaxMetadataBytes", Refused(Sound, LicError.LimitExceeded, new() { MaxMetadataBytes = 3 }));
        Assert.Contains("MaxModelCost", Refused(Sound, LicError.LimitExceeded, new() { MaxModelCost = 10 }));
        Assert.Contains("MaxFrames", Refused(LicCodec.Encode(new LicImage([.. Picture.Frames, .. Picture.Frames])), LicError.LimitExceeded, new() { MaxFrames = 1 }));
    }

    [TestMethod]
    [DataRow(16_384, LicError.Damaged)]
    [DataRow(1_000_000, LicError.LimitExceeded)]
    public void ATinyFileThatClaimsAHugePictureAllocatesNothing(int side, LicError expected)
    {
        // The writer pads what it believes is a frame, so the header comes from a large picture and the rest is made here.
        byte[] head = ByteWriter.Build(writer =>
        {
            writer.Write([.. LicContainer.Magic, 1, 2]);
            Array.ForEach([side, side], writer.Write7BitEncodedInt);
            writer.Write([0, (byte)ChunkType.Exact | LicContainer.LastFlag, 1]);
        });
        byte[] body = [.. head, .. System.IO.Hashing.Crc32.Hash(head)[..2], 0];
        long before = GC.GetAllocatedBytesForCurrentThread();
        Refused([.. body, .. System.IO.Hashing.Crc32.Hash(body)], expected);
        Assert.IsLessThan(1 << 20, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [TestMethod]
    public void TheFixedOverheadIsAtMost32Bytes()
    {
        var info = new LicInfo { Width = 20_000, Height = 20_000, Channels = LicChannels.Rgb, BitDepth = 8, Quality = 75 };
        Assert.IsLessThanOrEqualTo(32, LicContainer.Write(info, [new(ChunkType.Lossy, new byte[5_000_000])]).Length - 5_000_000);
    }

    [TestMethod]
    public void MetadataComesBackAsItWas() => Gen.Select(Gen.Byte.Array[0, 300], Gen.String[Gen.Char[' ', '\u4000'], 0, 20], Gen.Double[0, 1e6], Gen.Enum<LicResolutionUnit>()).ForAll(50, sample =>
    {
        (byte[] bytes, string text, double number, LicResolutionUnit unit) = sample;
        byte[] profile = [.. new byte[16], .. "RGB "u8, .. bytes];
        var metadata = new LicImageMetadata { Icc = profile, Exif = bytes, Xmp = bytes, Iptc = bytes, Gamma = (float)number, Resolution = new(number, 2, unit), Text = [new(text, text)] };
        LicImageMetadata back = LicCodec.Identify(new MemoryStream(LicCodec.Encode(Picture with { Metadata = metadata }, new() { Lossless = true }))).Metadata;
        CollectionAssert.AreEqual((byte[])[.. profile, .. bytes, .. bytes, .. bytes], (byte[])[.. back.Icc.Span, .. back.Exif.Span, .. back.Xmp.Span, .. back.Iptc.Span]);
        Assert.AreEqual((metadata.Gamma, metadata.Resolution, metadata.Text[0]), (back.Gamma, back.Resolution, back.Text.Single()));
    });

    [TestMethod]
    public void AProfileThatDoesNotFitIsLeftOutWithAWarning()
    {
        List<string> warnings = [];
        byte[] file = LicCodec.Encode(Picture with { Metadata = new() { Icc = (byte[])[.. new byte[16], .. "CMYK"u8] } }, new() { Warning = warnings.Add });
        Assert.IsTrue(LicCodec.Decode(file).Metadata.Icc.IsEmpty);
        Assert.Contains("CMYK", warnings.Single());
    }

    [TestMethod]
    public void FilesAreReadOneAfterAnotherFromATrickle()
    {
        using var stream = new Trickle([.. Sound, .. Sound, .. Sound]);
        Assert.AreEqual(LicCodec.Decode(Sound).Hash(), LicCodec.Decode(stream).Hash());
        Assert.AreEqual(LicCodec.Decode(Sound).Hash(), LicCodec.Decode(stream).Hash());
        Assert.AreEqual(40, LicCodec.Identify(stream).Width);
        Assert.IsLessThan(40, stream.Served - (2 * Sound.Length));
    }

    private static string Refused(byte[] file, LicError expected, LicLimits? limits = null)
    {
        LicException error = Assert.ThrowsExactly<LicException>(() => LicCodec.Decode(file, new() { Limits = limits ?? LicLimits.Default }));
        Assert.AreEqual(expected, error.Error, error.Message);
        return error.Message;
    }
}
