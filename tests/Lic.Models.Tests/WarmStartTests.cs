using Lic.Models.Training;

namespace Lic.Models.Tests;

[TestClass]
public sealed class WarmStartTests
{
    [TestMethod]
    [DataRow(4)]
    [DataRow(8)]
    public void TheLappedTransformUndoesItself(int length)
    {
        using var scope = new TorchScope();
        (Tensor analysis, Tensor synthesis) = Cosines.Lapped(length);
        Assert.IsLessThan(1e-5, Quick.Distance(analysis.mm(synthesis.t()), eye(length)));

        // A block's functions overlap the next block's by half, and see nothing of them.
        Tensor overlap = analysis.narrow(1, length, length).mm(synthesis.narrow(1, 0, length).t());
        Assert.IsLessThan(1e-5, Quick.Distance(overlap, zeros(1)));
        Assert.IsGreaterThan(0.1, Quick.Distance(synthesis.narrow(1, 0, length / 2), zeros(1)));
    }

    [TestMethod]
    public void AWideStartAlreadyCodesWell()
    {
        LicModel model = Quick.Train(new EasnRecipe(), new() { Steps = 0 });
        Assert.IsGreaterThan(34, model.Psnr(Drawn.Photo(200, 130, 7), 100));
    }
}
