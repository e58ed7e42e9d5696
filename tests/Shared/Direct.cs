namespace Lic.Tests;

/// <summary>Progress that is reported before the work goes on.</summary>
internal sealed class Direct<T>(Action<T> report) : IProgress<T>
{
    public void Report(T value) => report(value);
}
