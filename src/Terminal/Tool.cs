using System.CommandLine.Parsing;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Lic.Terminal;

/// <summary>The command line is wrong: exit status 2.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>What <c>lic</c> and <c>lic-train</c> share: parsing, errors, exit statuses and Ctrl+C.</summary>
internal static class Tool
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int WrongUsage = 2;
    public const int Interrupted = 130;

    private static readonly CancellationTokenSource Interruption = new();

    /// <summary>Cancelled by the first Ctrl+C or termination signal. A second ends the process at once.</summary>
    public static CancellationToken Cancellation => Interruption.Token;

    private static string Name => typeof(Tool).Assembly.GetName().Name!;

    public static int Run(RootCommand root, string[] args)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        try
        {
            // A file's name may start with @, so response files are off.
            ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
            if (parsed.Errors.Count > 0)
            {
                throw new UsageException(string.Join(Environment.NewLine, parsed.Errors.Select(error => error.Message)));
            }

            return parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (UsageException error)
        {
            Say($"{error.Message} See '{Name} --help'.");
            return WrongUsage;
        }
        catch (OperationCanceledException)
        {
            Say("Interrupted.");
            return Interrupted;
        }
        catch (Exception error) when (IsInputFault(error))
        {
            Say(error.Message);
            return Failed;
        }
    }

    /// <summary>Whether an exception speaks of the user's files or machine. Any other is a bug, and shows its trace.</summary>
    public static bool IsInputFault(Exception error) => error is IOException or UnauthorizedAccessException or LicException
        or SixLabors.ImageSharp.ImageFormatException or NotSupportedException or ArgumentException or OutOfMemoryException;

    /// <summary>Does something with a file, and puts its name before the message of any fault.</summary>
    public static T About<T>(string path, Func<T> work)
    {
        try
        {
            return Directory.Exists(path) ? throw new IOException("This is a folder, not a file.") : work();
        }
        catch (Exception error) when (IsInputFault(error))
        {
            bool missing = error is FileNotFoundException notFound && notFound.FileName == Path.GetFullPath(path);
            string cause = missing ? "No such file." : error.Message;
            throw new IOException($"{path}: {cause}", error);
        }
    }

    public static LicModel OpenModel(string name) =>
        File.Exists(name) ? About(name, () => LicModel.Open(name)) : LicModel.Open(name);

    public static void Say(string message) => Console.Error.WriteLine($"{Name}: {Printable(message)}");

    /// <summary>Names and messages come from files, and must not steer the terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) && letter is not ('\n' or '\r') ? '?' : letter));

    /// <summary>A positional path. One that looks like an option is a mistyped option.</summary>
    public static Argument<string> PathArgument(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: "" or ['-', _, ..] } token])
            {
                result.AddError(token.Value.Length == 0 ? $"{name} is empty." : $"Unrecognized option '{token.Value}'.");
            }
        });
        return argument;
    }

    public static Option<T?> Number<T>(string name, T min, T max, string description)
        where T : struct, System.Numerics.INumber<T>
    {
        return new(name) { Description = description, HelpName = "N", CustomParser = Parse };

        T? Parse(ArgumentResult result)
        {
            bool isNumber = T.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out T value);
            bool fits = isNumber && value >= min && value <= max;
            return fits ? value : Reject<T>(result, $"{name} must be a number from {min} to {max}");
        }
    }

    /// <summary>One of an enumeration's names, in lower case with hyphens.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        Dictionary<string, T> choices = Enum.GetValues<T>()
            .ToDictionary(value => Hyphenated(value.ToString()), StringComparer.OrdinalIgnoreCase);
        return new(name)
        {
            Description = description,
            HelpName = string.Join('|', choices.Keys),
            CustomParser = result => choices.TryGetValue(result.Tokens[0].Value, out T value) ? value
                : Reject<T>(result, $"{name} must be one of {string.Join(", ", choices.Keys)}"),
        };
    }

    private static string Hyphenated(string name) =>
        string.Concat(name.Select((letter, i) => i > 0 && char.IsUpper(letter) ? $"-{letter}" : $"{letter}")).ToLowerInvariant();

    private static T? Reject<T>(ArgumentResult result, string rule)
        where T : struct
    {
        result.AddError($"{rule}, not '{result.Tokens[0].Value}'.");
        return null;
    }

    private static void Interrupt(PosixSignalContext context)
    {
        context.Cancel = !Interruption.IsCancellationRequested;
        Interruption.Cancel();
    }
}
