namespace Lic.Pictures;

/// <summary>Finds the quality at which a file just meets a target, by false position.</summary>
internal static class QualitySearch
{
    private const int MaxTries = 12;

    // Margins are in natural logarithms of size, or the like: this is half a percent.
    private const double CloseEnough = 0.005;

    /// <param name="attempt">Encodes at a quality.</param>
    /// <param name="margin">By how much an attempt meets the target; negative if it misses.</param>
    /// <param name="highest">Whether low qualities meet the target, so that the highest is wanted, or the other way round.</param>
    /// <returns>The best attempt that meets the target, or else the one that comes nearest, and its margin.</returns>
    public static (T Attempt, double Margin) Find<T>(Func<double, T> attempt, Func<T, double> margin, bool highest)
    {
        (double Quality, T Attempt, double Margin) Try(double quality) => attempt(quality) is var made ? (quality, made, margin(made)) : default;

        var first = Try(75);
        var second = Try(first.Margin >= 0 == highest ? 100 : 1);
        if (first.Margin >= 0 == second.Margin >= 0)
        {
            return (second.Attempt, second.Margin);
        }

        var (meets, misses) = first.Margin >= 0 ? (first, second) : (second, first);
        for (int tries = 2; tries < MaxTries && meets.Margin > CloseEnough && Math.Abs(meets.Quality - misses.Quality) > 0.02; tries++)
        {
            // Aiming just inside the target, and never too near an end, keeps a bent curve from stalling the search.
            double share = Math.Clamp((meets.Margin - (CloseEnough / 2)) / (meets.Margin - misses.Margin), 0.1, 0.9);
            var next = Try(meets.Quality + (share * (misses.Quality - meets.Quality)));
            (meets, misses) = next.Margin >= 0 ? (next, misses) : (meets, next);
        }

        return (meets.Attempt, meets.Margin);
    }
}
