using CsCheck;
using Lic.Engine;
using Lic.Schemes.Pyramid;

namespace Lic.Core.Tests;

[TestClass]
public sealed class SlantedGridTests
{
    private static readonly Gen<Rect> Areas =
        Gen.Select(Gen.Int[-3, 3], Gen.Int[-3, 3], Gen.Int[3, 24], Gen.Int[3, 24], (x, y, w, h) => new Rect(x, y, w, h));

    [TestMethod]
    public void EachPositionHasASlotOfItsOwnAndOnlyAPartIsWritten() => Areas.ForAll(60, area =>
    {
        const int Outside = -1;
        var grid = new SlantedGrid(area);
        Rect part = area.Grow(-1);
        int[] plane = new int[grid.Length];
        grid.Fill(plane, area, Outside);
        grid.Copy(plane, part, [.. Enumerable.Range(0, area.Area)], area);

        for (int y = area.Y; y < area.Bottom; y++)
        {
            for (int x = area.X; x < area.Right; x++)
            {
                bool inPart = x >= part.X && x < part.Right && y >= part.Y && y < part.Bottom;
                Assert.AreEqual(inPart ? area.IndexOf(x, y) : Outside, plane[grid.IndexOf(x, y)]);
            }
        }
    });
}
