using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Lic.Benchmarks;

/// <summary>What a finished program printed, and the processor time of all its threads, in user and system mode.</summary>
internal sealed record Finished(string Output, double CpuSeconds);

/// <summary>Runs other programs, which must be on the path.</summary>
internal static class Programs
{
    public static Finished Run(string program, params string[] arguments) => Run(new ProcessStartInfo(program, arguments));

    /// <summary>The time is right only while no other child of this process ends.</summary>
    public static Finished Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        double before = OperatingSystem.IsWindows() ? 0 : ChildrenCpuSeconds();
        using Process process = Start(start);
        Task<string> errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode != 0)
        {
            throw new IOException($"{start.FileName} failed: {errors.Result}{output}");
        }

        double seconds = OperatingSystem.IsWindows() ? process.TotalProcessorTime.TotalSeconds : ChildrenCpuSeconds() - before;
        return new Finished(output, seconds);
    }

    /// <summary>This program, to be run anew.</summary>
    public static ProcessStartInfo Self(params string[] arguments) =>
        new("dotnet", [typeof(Programs).Assembly.Location, .. arguments]);

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new IOException($"This measurement needs {start.FileName} on the path. {error.Message}");
        }
    }

    /// <summary>On Unix, .NET cannot give the time of a process that has ended.</summary>
    private static double ChildrenCpuSeconds()
    {
        const int Children = -1;

        // struct rusage, on 64-bit systems: user seconds and microseconds, the same for the system, and 14 counters.
        long[] usage = new long[18];
        if (GetResourceUsage(Children, usage) != 0)
        {
            throw new IOException("The system did not give the processor time of child processes.");
        }

        return usage[0] + usage[2] + (((int)usage[1] + (int)usage[3]) / 1e6);
    }

    [DllImport("libc", EntryPoint = "getrusage")]
    private static extern int GetResourceUsage(int who, [Out] long[] usage);
}
