namespace Lic.Models.Pyramid;

/// <summary>
/// Takes inputs away from a linear layer, and refits the rest to make up for them: Hassibi and Stork's optimal brain surgeon,
/// with the loss's curvature taken as the inputs' covariance times that of the outputs' gradients.
/// </summary>
internal static class InputPruner
{
    // Added to each input's variance, as a share of their mean, since some inputs are constant or copy others.
    private const double Ridge = 1e-4;

    /// <summary>Removes one group of neighbouring inputs after another, always the one that is missed least.</summary>
    /// <param name="weight">As [outputs, inputs].</param>
    /// <param name="inputs">A sample, as [rows, inputs].</param>
    /// <param name="gradients">Those of the loss at the outputs, as [rows, outputs].</param>
    /// <param name="groupSize">The inputs that stay or go together.</param>
    /// <param name="groupsKept">How many groups stay.</param>
    public static PrunedInputs Prune(Tensor weight, Tensor inputs, Tensor gradients, int groupSize, int groupsKept)
    {
        Tensor original = weight.to(float64);
        Tensor means = inputs.to(float64).mean([0]);
        Tensor centred = inputs.to(float64) - means;
        Tensor covariance = centred.t().mm(centred) / inputs.shape[0];
        double ridge = Ridge * Math.Max(covariance.diag().mean().item<double>(), Ridge);
        Tensor precision = linalg.inv(covariance + (ridge * eye(means.shape[0], dtype: float64)));
        Tensor concern = gradients.to(float64).t().mm(gradients.to(float64));

        Tensor refitted = original;
        List<int> kept = [.. Enumerable.Range(0, (int)means.shape[0] / groupSize)];
        while (kept.Count > groupsKept)
        {
            Tensor harms = linalg.solve(Blocks(precision), Blocks(refitted.t().mm(concern).mm(refitted)));
            int weakest = (int)harms.diagonal(0, 1, 2).sum(1).argmin().item<long>();
            Tensor gone = Members([weakest]);
            Tensor rest = Members(Enumerable.Range(0, kept.Count).Where(group => group != weakest));

            // How the inputs that go are best predicted from the rest, negated.
            Tensor rows = precision.index_select(0, gone);
            Tensor standIn = linalg.solve(rows.index_select(1, gone), rows);
            refitted = (refitted - refitted.index_select(1, gone).mm(standIn)).index_select(1, rest);
            precision = (precision - rows.t().mm(standIn)).index_select(0, rest).index_select(1, rest);
            kept.RemoveAt(weakest);
        }

        Tensor biasChange = original.mv(means) - refitted.mv(means.index_select(0, Members(kept)));
        return new PrunedInputs([.. kept], refitted.to(float32), biasChange.to(float32));

        Tensor Members(IEnumerable<int> groups) =>
            tensor(groups.SelectMany(group => Enumerable.Range(group * groupSize, groupSize)).ToArray()).to(int64);

        // Each group's own square on a matrix's diagonal.
        Tensor Blocks(Tensor matrix) =>
            matrix.reshape(kept.Count, groupSize, kept.Count, groupSize).diagonal(0, 0, 2).permute(2, 0, 1);
    }
}

/// <summary>A layer with fewer inputs.</summary>
/// <param name="Kept">The numbers of the groups that are left, in order.</param>
/// <param name="Weight">Their new weights.</param>
/// <param name="BiasChange">What each output's bias gains.</param>
internal sealed record PrunedInputs(int[] Kept, Tensor Weight, Tensor BiasChange);
