using System.Diagnostics;
using System.Text;

namespace Lic.Tests;

internal sealed record Outcome(int Status, byte[] Bytes, string Errors)
{
    public string Output => Encoding.UTF8.GetString(Bytes);

    public Outcome Expect(int status, string error = "")
    {
        Assert.AreEqual(status, Status, Errors);
        Assert.Contains(error, Errors);
        Assert.DoesNotContain("Unhandled exception", Errors);
        return this;
    }
}

/// <summary>A .NET program in a process of its own.</summary>
internal sealed record Child(string Program)
{
    public static Child Lic { get; } = new(Places.Program("src/Lic.Cli", "lic"));

    public (string Name, string Value)[] Variables { get; init; } = [];

    public byte[] Input { get; init; } = [];

    public Process Start(params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", [Program, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    public Outcome Run(params string[] arguments)
    {
        using Process process = Start(arguments);
        using var output = new MemoryStream();
        Task<string> errors = process.StandardError.ReadToEndAsync();
        Task copy = process.StandardOutput.BaseStream.CopyToAsync(output);
        process.StandardInput.BaseStream.Write(Input);
        process.StandardInput.Close();
        if (!process.WaitForExit(TimeSpan.FromMinutes(5)))
        {
            process.Kill();
            Assert.Fail($"{Program} {string.Join(' ', arguments)} hung.");
        }

        copy.Wait();
        return new Outcome(process.ExitCode, output.ToArray(), errors.Result);
    }
}
