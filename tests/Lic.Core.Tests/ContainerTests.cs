using System.IO.Hashing;
using CsCheck;
using Lic.Container;
using Lic.ModelFiles;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ContainerTests
{
    private static readonly Raster CutOut = Drawn.Photo(40, 30, channels: LicChannels.Rgba);
    private static readonly LicImage Picture = new(CutOut) { Metadata = new() { Xmp = "<x/>"u8.ToArray() } };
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
    public void ANewerVersionSaysToUpdate() =>
        Assert.Contains("version 2", Refused([.. Sound[..4], 2, .. Sound[5..]], LicError.NewerVersion));

    [TestMethod]
    [DataRow("pixel layout 10", new byte[] { 10, 1, 1, 0 })]
    [DataRow("coding mode 101", new byte[] { 2, 1, 1, 101, 0, 0, 0, 0, 0, 0, 0, 0 })]
    [DataRow("resolution unit 4", new byte[] { 2, 1, 1, 0, (byte)ChunkType.Resolution, 1, 4 })]
    [DataRow("type 95", new byte[] { 2, 1, 1, 0, 95, 0 })]
    public void AnUnknownModeIsNewerOnlyBehindASoundChecksum(string named, byte[] header)
    {
        byte[] file = Sealed(header);
        Assert.Contains(named, Refused(file, LicError.NewerVersion));

        // The head's checksum lies before the frame's one byte and the file's checksum.
        file[^(LicContainer.ChecksumBytes + 2)] ^= 1;
        Refused(file, LicError.Damaged);
    }

    [TestMethod]
    public void AnUnknownChunkIsSkippedOrRefusedByItsType()
    {
        var reader = new ContainerReader(new MemoryStream(Sound), LicLimits.Default);
        LicInfo info = reader.ReadHead();
        CodedFrame frame = reader.ReadFrames(info)[0];
        byte[] withOptional = LicContainer.Write(info, [frame, new((ChunkType)0x30, [1, 2])]);
        Assert.AreEqual(LicCodec.Decode(Sound).Hash(), LicCodec.Decode(withOptional).Hash());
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
        static LicError Load(byte[] bytes, LicLimits? limits = null) =>
            Assert.ThrowsExactly<LicException>(() => LicModel.FromBytes(bytes, limits)).Error;
        Assert.AreEqual(LicError.NotLic, Load(Sound));
        Assert.AreEqual(LicError.Damaged, Load(model[..^1]));
        Assert.AreEqual(LicError.NewerVersion, Load([.. model[..4], 99, .. model[5..]]));
        Assert.AreEqual(LicError.LimitExceeded, Load(model, new() { MaxModelBytes = 1000 }));
        Assert.AreEqual(LicError.LimitExceeded, Load(model, new() { MaxModelCost = 1000 }));
    }

    [TestMethod]
    public void EachLimitIsNamedWhenPassed()
    {
        Assert.Contains("MaxPixels", Refused(Sound, LicError.LimitExceeded, new() { MaxPixels = 1199 }));
        Assert.Contains("MaxMetadataBytes", Refused(Sound, LicError.LimitExceeded, new() { MaxMetadataBytes = 3 }));
        Assert.Contains("MaxModelCost", Refused(Sound, LicError.LimitExceeded, new() { MaxModelCost = 10 }));
        byte[] twoFrames = LicCodec.Encode(new LicImage([.. Picture.Frames, .. Picture.Frames]));
        Assert.Contains("MaxFrames", Refused(twoFrames, LicError.LimitExceeded, new() { MaxFrames = 1 }));
    }

    [TestMethod]
    [DataRow(16_384, LicError.Damaged)]
    [DataRow(1_000_000, LicError.LimitExceeded)]
    public void ATinyFileThatClaimsAHugePictureAllocatesNothing(int side, LicError expected)
    {
        const byte Rgb = 2;
        const byte Lossless = 0;
        byte[] length = ByteWriter.Build(writer => writer.Write7BitEncodedInt(side));
        byte[] file = Sealed([Rgb, .. length, .. length, Lossless]);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Refused(file, expected);
        Assert.IsLessThan(1 << 20, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [TestMethod]
    public void TheFixedOverheadIsAtMost32Bytes()
    {
        var info = new LicInfo { Width = 20_000, Height = 20_000, Channels = LicChannels.Rgb, BitDepth = 8, Quality = 75 };
        byte[] frame = new byte[5_000_000];
        Assert.IsLessThanOrEqualTo(32, LicContainer.Write(info, [new(ChunkType.Lossy, frame)]).Length - frame.Length);
    }

    [TestMethod]
    public void MetadataComesBackAsItWas()
    {
        Gen<string> texts = Gen.String[Gen.Char[' ', '\u4000'], 0, 20];
        Gen.Select(Gen.Byte.Array[0, 300], texts, Gen.Double[0, 1e6], Gen.Enum<LicResolutionUnit>()).ForAll(50, sample =>
        {
            (byte[] bytes, string text, double number, LicResolutionUnit unit) = sample;
            var metadata = new LicImageMetadata
            {
                Icc = (byte[])[.. new byte[16], .. "RGB "u8, .. bytes],
                Exif = bytes,
                Xmp = bytes,
                Iptc = bytes,
                Gamma = (float)number,
                Resolution = new(number, 2, unit),
                Text = [new(text, text)],
                Blocks = [new(text, bytes), new("zeros", new byte[bytes.Length])],
            };
            byte[] file = LicCodec.Encode(Picture with { Metadata = metadata }, new() { Lossless = true });
            LicImageMetadata back = LicCodec.Identify(new MemoryStream(file)).Metadata;
            CollectionAssert.AreEqual(metadata.Icc.ToArray(), back.Icc.ToArray());
            Array.ForEach([back.Exif, back.Xmp, back.Iptc], profile => CollectionAssert.AreEqual(bytes, profile.ToArray()));
            Assert.AreEqual($"{text} zeros", string.Join(' ', back.Blocks.Select(block => block.Kind)));
            CollectionAssert.AreEqual(bytes, back.Blocks[0].Data.ToArray());
            Assert.AreEqual(metadata.Gamma, back.Gamma);
            Assert.AreEqual(metadata.Resolution, back.Resolution);
            Assert.AreEqual(metadata.Text[0], back.Text.Single());
        });
    }

    [TestMethod]
    public void AnyCurvesInAProfileComeBack() => Gen.Byte.Array[0, 200].Array[1, 4].ForAll(100, bodies =>
    {
        // Each claims 40 points, which it may have, or take from the next, or lack.
        byte[] profile = [.. bodies.SelectMany(body => (byte[])[.. "curv"u8, 0, 0, 0, 0, 0, 0, 0, 40, .. body])];
        Chunk stored = IccCurves.Difference(new(ChunkType.Icc, profile));
        var info = new LicInfo();
        MetadataChunks.Read(info, stored, LicLimits.Default);
        CollectionAssert.AreEqual(profile, info.Metadata.Icc.ToArray());
    });

    [TestMethod]
    public void PackedMetadataCountsAtItsFullSize()
    {
        byte[] file = LicCodec.Encode(Picture with { Metadata = new() { Xmp = new byte[1 << 20] } });
        Assert.IsLessThan(Sound.Length + 100, file.Length);
        Assert.AreEqual(1 << 20, LicCodec.Decode(file).Metadata.Xmp.Length);
        Assert.Contains("MaxMetadataBytes", Refused(file, LicError.LimitExceeded, new() { MaxMetadataBytes = 1 << 19 }));
    }

    [TestMethod]
    public void DamageInsideAPackIsRefusedOrRead()
    {
        byte[] profile = [.. new byte[16], .. "RGB curv"u8, 0, 0, 0, 0, 0, 0, 0, 20, .. new byte[50]];
        Chunk curves = IccCurves.Difference(new(ChunkType.Icc, profile));
        var info = new LicInfo { Width = 1, Height = 1, Channels = LicChannels.Rgb, BitDepth = 8 };
        int refused = 0;
        Gen.Select(Gen.Int[0, 2], Gen.Byte, Gen.Enum<ChunkType>()).ForAll(200, change =>
        {
            (int at, byte value, ChunkType type) = change;
            byte[] data = [.. curves.Data[..at], value, .. curves.Data[(at + 1)..]];
            Chunk pack = PackedChunks.Pack(ChunkType.RequiredPack, [new(value % 2 == 0 ? curves.Type : type, data)]);
            try
            {
                LicCodec.Identify(new MemoryStream(LicContainer.Write(info, [pack], [new(ChunkType.Exact, [0])])));
            }
            catch (LicException)
            {
                refused++;
            }
        });
        Assert.IsInRange(50, 199, refused);
    }

    [TestMethod]
    [DataRow(100, "other", "Xmp Blocks")]
    [DataRow(1000, "other", "RequiredPack OptionalPack")]
    [DataRow(4, "png/cICP", "RequiredPack")]
    public void AFileAsksForNoMoreThanItUses(int bytes, string kind, string expected)
    {
        Chunk[] chunks = MetadataChunks.Write(new() { Xmp = new byte[bytes], Blocks = [new(kind, new byte[bytes])] });
        Assert.AreEqual(expected, string.Join(' ', chunks.Select(chunk => chunk.Type)));
    }

    [TestMethod]
    public void AProfileThatDoesNotFitIsLeftOutWithAWarning()
    {
        List<string> warnings = [];
        byte[] profile = [.. new byte[16], .. "CMYK"u8];
        byte[] file = LicCodec.Encode(Picture with { Metadata = new() { Icc = profile } }, new() { Warning = warnings.Add });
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

    /// <summary>A file with sound checksums and a frame of one byte, from the bytes between its version and that frame.</summary>
    private static byte[] Sealed(byte[] header)
    {
        byte[] head = [.. LicContainer.Magic, LicContainer.Version, .. header, (byte)ChunkType.Exact | LicContainer.LastFlag, 1];
        byte[] body = [.. head, .. Crc32.Hash(head)[..LicContainer.HeadChecksumBytes], 0];
        return [.. body, .. Crc32.Hash(body)];
    }

    private static string Refused(byte[] file, LicError expected, LicLimits? limits = null)
    {
        var options = new LicDecodeOptions { Limits = limits ?? LicLimits.Default };
        LicException error = Assert.ThrowsExactly<LicException>(() => LicCodec.Decode(file, options));
        Assert.AreEqual(expected, error.Error, error.Message);
        return error.Message;
    }
}
