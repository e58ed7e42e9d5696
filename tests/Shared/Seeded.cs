using CsCheck;

namespace Lic.Tests;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases every run. CsCheck's own sampling seeds only its first.</summary>
    public static void ForAll<T>(this Gen<T> generator, int cases, Action<T> check)
    {
        for (uint seed = 1; seed <= cases; seed++)
        {
            generator.Sample(check, seed: new PCG(seed, seed * 0x9E3779B97F4A7C15).ToString(), iter: 1, threads: 1);
        }
    }
}
