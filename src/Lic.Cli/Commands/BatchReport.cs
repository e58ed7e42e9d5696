using System.Buffers;
using System.IO.Hashing;
using System.Text.Json;

namespace Lic.Cli.Commands;

/// <summary>
/// A line of JSON for each file of a batch, written as the file ends. A rerun adds to it only what is new, so that the warnings
/// of a killed run are neither lost nor told twice.
/// </summary>
internal sealed class BatchReport : IDisposable
{
    private readonly FileStream file;
    private readonly ArrayBufferWriter<byte> line = new();

    // Hashes of the lines that were there before, and of their parts that name the files, in rising order.
    private readonly List<ulong> known = [];

    public BatchReport(string path)
    {
        // Shards that shared one report would write over each other, so the second is refused.
        file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        try
        {
            ReadKnown();
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private static ReadOnlySpan<byte> Opening => "{\"source\":"u8;

    /// <summary>What follows the two paths. Inside a string its quotes would be escaped.</summary>
    private static ReadOnlySpan<byte> StatusKey => ",\"status\":"u8;

    public static string NameOf(LicBatchStatus status) => status.ToString().ToLowerInvariant();

    /// <summary>The paths are those within the two trees.</summary>
    public void Add(string source, string output, LicBatchResult result)
    {
        line.ResetWrittenCount();
        using (var json = new Utf8JsonWriter(line))
        {
            json.WriteStartObject();
            json.WriteString("source", source.Replace(Path.DirectorySeparatorChar, '/'));
            json.WriteString("output", output.Replace(Path.DirectorySeparatorChar, '/'));
            json.WriteString("status", NameOf(result.Status));
            WriteSize(json, "sourceBytes", result.Source);
            WriteSize(json, "outputBytes", result.Error is null ? result.Output : null);
            json.WriteStartArray("warnings");
            foreach (string warning in result.Warnings)
            {
                json.WriteStringValue(warning);
            }

            json.WriteEndArray();
            json.WriteString("error", result.Error?.Message);
            json.WriteEndObject();
        }

        ReadOnlySpan<byte> whole = line.WrittenSpan;
        ReadOnlySpan<byte> news = result.Status == LicBatchStatus.Skipped ? whole[..whole.IndexOf(StatusKey)] : whole;
        if (known.BinarySearch(XxHash64.HashToUInt64(news)) < 0)
        {
            line.Write("\n"u8);
            file.Write(line.WrittenSpan);
            file.Flush();
        }
    }

    public void Dispose() => file.Dispose();

    private static void WriteSize(Utf8JsonWriter json, string name, string? path)
    {
        FileInfo? info = path is not null && File.Exists(path) ? new FileInfo(AtomicFile.RealPath(path)) : null;
        if (info is { Exists: true })
        {
            json.WriteNumber(name, info.Length);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    /// <summary>Cuts off a last line that a killed process left unfinished.</summary>
    private void ReadKnown()
    {
        if (!file.CanSeek || file.Length == 0)
        {
            return;
        }

        long end = 0;
        for (int next = file.ReadByte(); next >= 0; next = file.ReadByte())
        {
            bool isEnd = next == '\n';
            int paths = isEnd ? line.WrittenSpan.IndexOf(StatusKey) : 0;
            if (paths < 0 || (line.WrittenCount < Opening.Length && next != Opening[line.WrittenCount]))
            {
                throw new IOException("The file exists, and is not a report.");
            }

            if (isEnd)
            {
                known.AddRange(XxHash64.HashToUInt64(line.WrittenSpan), XxHash64.HashToUInt64(line.WrittenSpan[..paths]));
                line.ResetWrittenCount();
                end = file.Position;
            }
            else
            {
                line.Write([(byte)next]);
            }
        }

        known.Sort();
        file.SetLength(end);
        file.Position = end;
    }
}
