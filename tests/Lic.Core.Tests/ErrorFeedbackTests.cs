using Lic.Schemes.Pyramid;
using static Lic.Core.Tests.Lossy;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ErrorFeedbackTests
{
    private const double Score = 80;

    [TestMethod]
    public void ItRaisesPsnrAtOneSize()
    {
        double Psnr(LicModel model) => Measure(Photo, new() { Model = model, Tune = LicTune.Psnr, TargetBytes = 12_000 }).Psnr;

        Assert.IsGreaterThan(Psnr(LicModel.Fast.WithTable("feedback", null)) + 0.03, Psnr(LicModel.Fast));
    }

    [TestMethod]
    public void ItSavesBytesAtOneScore()
    {
        int Bytes(LicModel model) => Measure(Photo, new() { Model = model, TargetSsimulacra2 = Score }).Bytes;

        Assert.IsLessThan(0.98 * Bytes(LicModel.Fast.WithTable("visual.feedback", null)), Bytes(LicModel.Fast));
    }

    [TestMethod]
    public void TwoBandsReadEachOtherAtOppositeOffsets()
    {
        FeedbackTaps taps = FeedbackTaps.Read(LicModel.Fast.File, "visual.feedback")!;
        (int, int)[] Offsets(int band, int other, int sign) =>
        [
            .. taps.Of(band)
                .Where(tap => tap.Quadrant == Level.QuadrantOf(other))
                .Select(tap => (sign * tap.Across, sign * tap.Down)),
        ];

        foreach (int band in (int[])[Level.Horizontal, Level.Vertical])
        {
            Assert.HasCount(4, Offsets(band, Level.Diagonal, 1));
            CollectionAssert.AreEquivalent(Offsets(band, Level.Diagonal, 1), Offsets(Level.Diagonal, band, -1));
        }
    }

    [TestMethod]
    public void TapsThatWouldRunAwayAreRefused()
    {
        int[] table = [.. LicModel.Fast.File.Table("feedback")];
        table[0] = -3000;
        LicException refusal = Assert.ThrowsExactly<LicException>(() => LicModel.Fast.WithTable("feedback", table));
        Assert.Contains("'feedback'", refusal.Message);
    }
}
