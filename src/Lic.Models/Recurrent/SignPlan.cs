namespace Lic.Models.Recurrent;

/// <summary>
/// What one pair of signs says at the start of training: the first that a component still lacks more than a threshold, and the
/// second that it has that much too much. Unlike one sign, the pair can also say "leave it", which is nearly free to code.
/// </summary>
/// <param name="Component">The component.</param>
/// <param name="Threshold">The size of error that sets one of the signs.</param>
/// <param name="Step">What that sign then adds or takes away.</param>
/// <param name="Share">How often one of the two is set.</param>
internal sealed record SignPair(int Component, float Threshold, float Step, float Share);

/// <summary>Chooses each iteration's pairs greedily, by coding a sample.</summary>
internal static class SignPlan
{
    // The price of a bit, as a share of what the last iteration's weakest pair gained by one. Zero would spend bits too
    // freely, and one would leave most signs idle.
    private const double Thrift = 0.3;

    /// <param name="errors">Each component's values in the sample. They become what the last iteration leaves.</param>
    /// <param name="pairs">Pairs in each iteration.</param>
    /// <param name="iterations">Iterations.</param>
    public static SignPair[][] Make(float[][] errors, int pairs, int iterations)
    {
        var plan = new SignPair[iterations][];
        float[][] sizes = Array.ConvertAll(errors, LargestFirst);
        double price = 0;
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            Offer[] best = [.. sizes.Select((sorted, component) => BestOffer(component, sorted, price))
                .OrderByDescending(offer => offer.Gain - (price * offer.Bits))
                .Take(pairs)];
            plan[iteration] = Array.ConvertAll(best, offer => offer.Pair);
            price = Thrift * best.Min(offer => offer.Gain / offer.Bits);
            foreach (SignPair pair in plan[iteration])
            {
                foreach (ref float error in errors[pair.Component].AsSpan())
                {
                    error -= Math.Abs(error) > pair.Threshold ? MathF.CopySign(pair.Step, error) : 0;
                }

                sizes[pair.Component] = LargestFirst(errors[pair.Component]);
            }
        }

        return plan;
    }

    private static float[] LargestFirst(float[] errors) => [.. errors.Select(Math.Abs).OrderDescending()];

    /// <summary>Moving the n largest errors by their mean size lowers the squared error by n times its square.</summary>
    private static Offer BestOffer(int component, float[] sizes, double price)
    {
        const float SmallestThreshold = 0.01f;
        const int Spacing = 8;
        Offer? best = null;
        double sum = 0;
        for (int n = 1; n < sizes.Length; n++)
        {
            sum += sizes[n - 1];
            if (n % Spacing == 0)
            {
                double share = (double)n / sizes.Length;
                double step = sum / n;
                double gain = share * step * step;
                double bits = 2 * Entropy(share / 2);
                if (best is null || gain - (price * bits) > best.Gain - (price * best.Bits))
                {
                    var pair = new SignPair(component, Math.Max(SmallestThreshold, sizes[n]), (float)step, (float)share);
                    best = new Offer(pair, gain, bits);
                }
            }
        }

        return best!;
    }

    private static double Entropy(double chance) => -(chance * Math.Log2(chance)) - ((1 - chance) * Math.Log2(1 - chance));

    private sealed record Offer(SignPair Pair, double Gain, double Bits);
}
