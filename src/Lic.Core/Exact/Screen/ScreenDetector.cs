using System.Runtime.CompilerServices;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>
/// Tells, from a sample of rows, whether the screen coder is worth trying: much of the picture is flat, or it has sharp edges
/// that recur exactly, as letters do and nothing in a photograph does. Files do not depend on how it decides.
/// </summary>
internal static class ScreenDetector
{
    // A prime, so as not to keep step with lines of text. Small pictures have more of their rows looked at.
    private const int RowStep = 13;
    private const int MinRows = 32;

    // A step of this many 256ths of the range, on average over the channels, is sharp.
    private const int SharpStep = 20;

    private const int PatchTableBits = 14;
    private const int LongStretch = 8;
    private const int MinRecurringEdges = 8;
    private const double RecurringShare = 0.001;
    private const double FlatShare = 0.5;

    [MethodImpl(Hot.Loop)]
    public static bool LooksDrawn(Samples samples, CancellationToken cancellation)
    {
        ulong[] above = new ulong[samples.Width];
        ulong[] row = new ulong[samples.Width];
        ulong[] patches = new ulong[1 << PatchTableBits];
        int sharp = SharpStep * samples.Count * ((samples.Max + 1) >> 8);
        long seen = 0;
        long flat = 0;
        long recurring = 0;
        int stretch = 0;
        for (int y = 1; y < samples.Height; y += Math.Clamp(samples.Height / MinRows, 1, RowStep))
        {
            cancellation.ThrowIfCancellationRequested();
            samples.Read(y - 1, above);
            samples.Read(y, row);
            for (int x = 2; x < row.Length - 1; x++)
            {
                seen++;
                bool repeatsAcross = row[x] == row[x - 1] && row[x] == row[x - 2] && row[x] == row[x + 1];
                bool repeatsDown = row[x] == above[x] && row[x - 1] == above[x - 1] && row[x + 1] == above[x + 1];
                if (repeatsAcross || repeatsDown)
                {
                    flat++;
                    continue;
                }

                // Soft patches recur by chance, so they count only as part of a long stretch, as in a dithered gradient.
                ulong patch = Fold(Fold(row[x - 2], row[x - 1], row[x], row[x + 1]), above[x - 1], above[x], above[x + 1]);
                ref ulong known = ref patches[Top(patch, PatchTableBits)];
                stretch = known == patch ? stretch + 1 : 0;
                known = patch;
                flat += Flag(stretch >= LongStretch);
                recurring += Flag(stretch > 0 && Distance(row[x], row[x - 1]) >= sharp);
            }
        }

        return flat > FlatShare * seen || recurring >= Math.Max(MinRecurringEdges, RecurringShare * seen);
    }
}
