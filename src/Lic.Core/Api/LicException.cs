namespace Lic;

/// <summary>Why a picture, model or checkpoint was refused.</summary>
public enum LicError
{
    /// <summary>The data is of another format.</summary>
    NotLic,

    /// <summary>The data ends early.</summary>
    Truncated,

    /// <summary>The data fails its checksum or is malformed.</summary>
    Damaged,

    /// <summary>The data needs a later release of Lic.</summary>
    NewerVersion,

    /// <summary>The picture was coded with a model that was not supplied.</summary>
    UnknownModel,

    /// <summary>The data is past one of the <see cref="LicLimits"/>.</summary>
    LimitExceeded,

    /// <summary>The file holds a JPEG file of a kind whose pixels Lic.Core cannot give.</summary>
    NoPixels,

    /// <summary>A JPEG file was asked for, and the file holds none.</summary>
    NoJpeg,
}

/// <summary>The one exception that bad data causes in Lic's readers.</summary>
/// <param name="error">The kind of fault.</param>
/// <param name="message">The cause, and the cure where there is one.</param>
/// <param name="innerException">What revealed the fault, if anything.</param>
public sealed class LicException(LicError error, string message, Exception? innerException = null)
    : Exception(message, innerException)
{
    /// <summary>The kind of fault.</summary>
    public LicError Error { get; } = error;

    internal static LicException NewerVersion(string subject, int found, int known) => new(
        LicError.NewerVersion,
        $"The {subject} has format version {found}, but this release reads up to version {known}. Update Lic.");

    /// <summary>For sound data that asks for something, such as "operation 12", that only a later release can have.</summary>
    internal static LicException Unknown(string subject, string feature) =>
        new(LicError.NewerVersion, $"The {subject} uses {feature}, which this release does not know. Update Lic.");

    /// <summary>Runs a reader, whose inner parts report malformed data as <see cref="InvalidDataException"/>.</summary>
    internal static T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException error)
        {
            throw new LicException(LicError.Damaged, error.Message, error);
        }
    }
}
