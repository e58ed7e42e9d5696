using System.Globalization;
using System.Runtime.CompilerServices;

namespace Lic;

/// <summary>Argument checks that return the argument, for property initialisers.</summary>
internal static class Check
{
    public static T Range<T>(T value, T min, T max, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : IComparable<T>
    {
        if (value.CompareTo(min) < 0 || value.CompareTo(max) > 0)
        {
            string message = string.Create(CultureInfo.InvariantCulture, $"{name} must be from {min} to {max}.");
            throw new ArgumentOutOfRangeException(name, value, message);
        }

        return value;
    }

    public static T? Range<T>(T? value, T min, T max, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : struct, IComparable<T> => value is { } given ? Range(given, min, max, name) : null;

    public static T Defined<T>(T value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : struct, Enum =>
        Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(name, value, $"{name} has no such value.");
}
