namespace Lic.ImageSharp.Files;

/// <summary>The options of one load, save or conversion, and what it has lost so far.</summary>
internal sealed class FileJob(LicFileOptions options, CancellationToken cancellation)
{
    // A crafted file can have any number of strange parts.
    private const int MaxLosses = 64;

    private readonly List<string> losses = [];
    private readonly List<string> notes = [];

    public LicEncoder Encoder { get; } = options.Encoder ?? new();

    public Configuration Configuration { get; } = options.Configuration ?? Configuration.Default;

    public LicDecoder Decoder => options.Decoder;

    public ILicExternalReader? ExternalReader => options.ExternalReader;

    public CancellationToken Cancellation => cancellation;

    /// <summary>A configuration with no formats, which only bounds the threads.</summary>
    public static Configuration WithThreads(int? threads) =>
        new() { MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount };

    public void Lose(string warning)
    {
        string noted = losses.Count < MaxLosses ? warning : "More was lost than is listed here.";
        if (!losses.Contains(noted))
        {
            losses.Add(noted);
        }
    }

    /// <summary>A loss that is none when stripping was asked for.</summary>
    public void LoseMetadata(string warning)
    {
        if (!Encoder.StripMetadata)
        {
            Lose(warning);
        }
    }

    /// <summary>A warning of something that is no loss, so that it does not fail a strict job.</summary>
    public void Note(string warning) => notes.Add(warning);

    /// <summary>For a job that has found a way to keep its source after all.</summary>
    public void ForgetLosses() => losses.Clear();

    public FoundMetadata NewMetadata() => new(Decoder.Limits, leaveOut: LoseMetadata, warn: LoseMetadata);

    public void FailIfStrict()
    {
        if (options.Strict && losses.Count > 0)
        {
            throw new LicLossException(losses);
        }
    }

    public void ReportLosses()
    {
        FailIfStrict();
        foreach (string warning in losses.Concat(notes))
        {
            options.Warning?.Invoke(warning);
            Encoder.Warning?.Invoke(warning);
        }
    }
}
