using Spectre.Console;

namespace Lic.Terminal;

/// <summary>A progress bar on standard error when that is a terminal. Otherwise only the lines that it is given.</summary>
internal sealed class ProgressDisplay(IAnsiConsole? console, ProgressTask? bar)
{
    public bool HasBar => bar is not null;

    public static T Run<T>(Func<ProgressDisplay, T> work)
    {
        bool plain = Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb";
        return plain ? work(new ProgressDisplay(null, null)) : RunWithBar(work);
    }

    public void Update(double fraction, string status)
    {
        if (bar is not null)
        {
            bar.Value = fraction;
            bar.Description = Markup.Escape(status);
        }
    }

    /// <summary>A line that stays, above the bar.</summary>
    public void Log(string line)
    {
        if (console is null)
        {
            Console.Error.WriteLine(Tool.Printable(line));
        }
        else
        {
            console.WriteLine(Tool.Printable(line));
        }
    }

    private static T RunWithBar<T>(Func<ProgressDisplay, T> work)
    {
        var errors = new AnsiConsoleOutput(Console.Error);
        var settings = new AnsiConsoleSettings { Out = errors, Interactive = InteractionSupport.Yes };
        IAnsiConsole console = AnsiConsole.Create(settings);
        ProgressColumn[] columns = [new ProgressBarColumn { Width = 24 }, new PercentageColumn(), new TaskDescriptionColumn()];
        return console.Progress().AutoClear(true).Columns(columns)
            .Start(context => work(new ProgressDisplay(console, context.AddTask("starting", maxValue: 1))));
    }
}

/// <summary>Reports on the caller's thread and in order, which <see cref="Progress{T}"/> does not in a console program.</summary>
internal sealed class DirectProgress<T>(Action<T> report) : IProgress<T>
{
    public void Report(T value) => report(value);
}
