namespace Lic.Pictures;

/// <summary>Finds the quality at which a file just meets a target, by false position.</summary>
internal static class QualitySearch
{
    private const int MaxTries = 12;
    private const double FirstQuality = 75;
    private const double FinestStep = 0.02;

    // Margins are in natural logarithms of size, or the like: this is half a percent.
    private const double CloseEnough = 0.005;

    /// <param name="attempt">Encodes at a quality.</param>
    /// <param name="margin">By how much an attempt meets the target; negative if it misses.</param>
    /// <param name="highest">Whether the highest quality that meets the target is wanted, or the lowest.</param>
    /// <returns>The best attempt that meets the target, or else the one that comes nearest, and its margin.</returns>
    public static (T Attempt, double Margin) Find<T>(Func<double, T> attempt, Func<T, double> margin, bool highest)
    {
        Trial<T> Try(double quality)
        {
            T made = attempt(quality);
            return new Trial<T>(quality, made, margin(made));
        }

        Trial<T> first = Try(FirstQuality);
        Trial<T> second = Try(first.Meets == highest ? 100 : 1);
        if (first.Meets == second.Meets)
        {
            return (second.Attempt, second.Margin);
        }

        (Trial<T> meets, Trial<T> misses) = first.Meets ? (first, second) : (second, first);
        for (int tries = 2; tries < MaxTries && meets.Margin > CloseEnough; tries++)
        {
            double gap = misses.Quality - meets.Quality;
            if (Math.Abs(gap) <= FinestStep)
            {
                break;
            }

            // Aiming just inside the target, and never too near an end, keeps a bent curve from stalling the search.
            double share = Math.Clamp((meets.Margin - (CloseEnough / 2)) / (meets.Margin - misses.Margin), 0.1, 0.9);
            Trial<T> next = Try(meets.Quality + (share * gap));
            (meets, misses) = next.Meets ? (next, misses) : (meets, next);
        }

        return (meets.Attempt, meets.Margin);
    }

    private sealed record Trial<T>(double Quality, T Attempt, double Margin)
    {
        public bool Meets => Margin >= 0;
    }
}
