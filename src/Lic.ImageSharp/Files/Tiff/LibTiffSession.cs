using System.Globalization;
using BitMiracle.LibTiff.Classic;

namespace Lic.ImageSharp.Files;

/// <summary>
/// A file open in LibTiff.NET, on this thread. That library reports faults to one handler for the whole process, which by default
/// prints them: a session gathers those of its own file, and any others go where they went before.
/// </summary>
internal sealed class LibTiffSession : IDisposable
{
    private static readonly Listener Handler = new();

    [ThreadStatic]
    private static LibTiffSession? current;

    public LibTiffSession(ReadOnlyMemory<byte> file)
    {
        Handler.Install();
        current = this;

        Tiff = Tiff.ClientOpen("file", "r", Source.AsStream(file), new TiffStream());
        if (Tiff is null)
        {
            current = null;
            throw Failure();
        }
    }

    public Tiff Tiff { get; }

    /// <summary>The last error or warning, since this was last cleared.</summary>
    public string? Complaint { get; set; }

    public InvalidDataException Failure() => new($"it is damaged or of an unsupported kind ({Complaint ?? "no cause is given"})");

    public void Dispose()
    {
        Tiff.Dispose();
        current = null;
    }

    private sealed class Listener : TiffErrorHandler
    {
        private TiffErrorHandler? before;

        /// <summary>The program may have set a handler of its own since the last session.</summary>
        public void Install()
        {
            lock (this)
            {
                if (Tiff.SetErrorHandler(this) is var other && other != this)
                {
                    before = other;
                }
            }
        }

        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args)
        {
            if (!Note(format, args))
            {
                before?.ErrorHandler(tif, method, format, args);
            }
        }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args)
        {
            if (!Note(format, args))
            {
                before?.WarningHandler(tif, method, format, args);
            }
        }

        public override void ErrorHandlerExt(Tiff tif, object clientData, string method, string format, params object[] args) =>
            (current is null ? before : null)?.ErrorHandlerExt(tif, clientData, method, format, args);

        public override void WarningHandlerExt(Tiff tif, object clientData, string method, string format, params object[] args) =>
            (current is null ? before : null)?.WarningHandlerExt(tif, clientData, method, format, args);

        private static bool Note(string format, object[] args)
        {
            current?.Complaint = args.Length == 0 ? format : string.Format(CultureInfo.InvariantCulture, format, args);
            return current is not null;
        }
    }
}
