using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

/// <summary>Which options a save takes, and what it does to the target.</summary>
[TestClass]
public sealed class SavingTests
{
    private static readonly LicImage Photo = new(Drawn.Photo(64, 48));

    [TestMethod]
    public void WritersOfOnePathLeaveOneWholeFile()
    {
        using var folder = new TempFolder();
        string path = folder["x.lic"];
        Image[] images = [.. Enumerable.Range(1, 4).Select(seed => Drawn.Noise(20 * seed, 20, seed).ToImage())];
        Thread[] writers = [.. images.Select(image => new Thread(() =>
        {
            for (int i = 0; i < 25; i++)
            {
                image.SaveAsLic(path, new LicEncoder { Lossless = true });
            }
        }))];
        Array.ForEach(writers, writer => writer.Start());
        Array.ForEach(writers, writer => writer.Join());
        Assert.AreEqual("x.lic", folder.List().Single());
        Assert.Contains(Images.Read(path).Hash(), images.Select(image => image.ToRaster().Hash()));
    }

    [TestMethod]
    [OSCondition(ConditionMode.Exclude, OperatingSystems.Windows)]
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    [DataRow(0b110_000_000)]
    [DataRow(0b110_110_110)]
    public void ASaveGoesThroughALinkAndKeepsThePermissions(int mode)
    {
        using var folder = new TempFolder();
        File.CreateSymbolicLink(folder["link.lic"], "real/x.lic");
        File.WriteAllText(folder["real/x.lic"], "old");
        File.SetUnixFileMode(folder["real/x.lic"], (UnixFileMode)mode);
        using Image image = Photo.Pixels.ToImage();
        image.SaveAsLic(folder["link.lic"]);
        Assert.AreEqual("real/x.lic", new FileInfo(folder["link.lic"]).LinkTarget);
        Assert.AreEqual(64, Image.Identify(folder["real/x.lic"]).Width);
        Assert.AreEqual((UnixFileMode)mode, File.GetUnixFileMode(folder["real/x.lic"]));
    }

    [TestMethod]
    public void APassingFaultIsTriedAgainAndAnotherIsNot()
    {
        int tries = 0;
        void FailTwice()
        {
            if (++tries <= 2)
            {
                throw new IOException("In use.");
            }
        }

        Assert.ThrowsExactly<IOException>(() => AtomicFile.Retry(FailTwice, _ => false));
        tries = 0;
        AtomicFile.Retry(FailTwice, _ => true);
        Assert.AreEqual(3, tries);
    }

    [TestMethod]
    public void AFailedRenameLeavesNoTemporaryFile()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["x.lic"], "old");
        Assert.ThrowsExactly<IOException>(() => AtomicFile.Write(folder["x.lic"], [1], overwrite: false));
        Assert.AreEqual("old", File.ReadAllText(folder[folder.List().Single()]));
    }

    [TestMethod]
    public async Task WithNoEncoderTheConfigurationsIsUsed()
    {
        using var folder = new TempFolder();
        var configuration = new Configuration(new LicConfigurationModule());
        configuration.ImageFormatsManager.SetEncoder(LicFormat.Instance, new LicEncoder { Quality = 33 });
        using Image image = Image.Load(configuration, LicCodec.Encode(Photo));
        using var stream = new MemoryStream();
        image.SaveAsLic(stream);
        image.SaveAsLic(folder["a.lic"]);
        await image.SaveAsLicAsync(folder["b.lic"], cancellationToken: CancellationToken.None);
        LicImageFile.Save(image, folder["c.lic"]);
        byte[][] files = [stream.ToArray(), .. folder.List().Select(name => File.ReadAllBytes(folder[name]))];
        Assert.AreEqual("33 33 33 33", string.Join(' ', files.Select(QualityOf)));
    }

    [TestMethod]
    public void ASecondSaveKeepsTheCodingUnlessToldOtherwise()
    {
        static int? Again(LicEncodeOptions first, LicEncoder second)
        {
            using Image image = Image.Load(LicCodec.Encode(Photo, first));
            using Image copy = image.CloneAs<Rgba32>();
            return QualityOf(FormatTests.Encode(copy, second));
        }

        Assert.IsNull(Again(new() { Lossless = true }, new()));
        Assert.AreEqual(40, Again(new() { Quality = 40 }, new() { Effort = 2 }));
        Assert.AreEqual(75, Again(new() { Quality = 40 }, new() { Quality = 75 }));
        Assert.AreEqual(75, Again(new() { Lossless = true }, new() { Lossless = false }));
        Assert.AreEqual(60, Again(new() { Lossless = true }, new() { Quality = 60 }));
        Assert.IsNull(Again(new() { Quality = 40 }, new() { Lossless = true }));
    }

    [TestMethod]
    public void ATargetPsnrHoldsForTheVisiblePixels()
    {
        const int Side = 64;
        Raster photo = Drawn.Photo(200, 200);
        Raster cutOut = Drawn.Paint(200, 200, LicChannels.Rgba, 8, (x, y, channel) =>
            channel == Drawn.Alpha ? Convert.ToInt32(x < Side && y < Side) : photo.At(x, y, channel) / 255.0);
        Raster back = LicCodec.Decode(LicCodec.Encode(new LicImage(cutOut), new() { TargetPsnr = 36 })).Pixels;
        static Raster Corner(Raster whole) => Drawn.Paint(Side, Side, LicChannels.Rgb, 8, (x, y, c) => whole.At(x, y, c) / 255.0);
        Assert.IsInRange(36, 36.5, ImageMetrics.Psnr(Corner(photo), Corner(back)));
    }

    private static int? QualityOf(byte[] file) => LicCodec.Identify(new MemoryStream(file)).Quality;
}
