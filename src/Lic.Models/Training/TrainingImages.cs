namespace Lic.Models.Training;

/// <summary>The images of a run: those that it learns from, and those that it is measured on.</summary>
internal sealed class TrainingImages : IDisposable
{
    // Without validation images, one in so many is held out, up to a limit. A smaller set can spare none.
    private const int HeldOutOneIn = 24;
    private const int MostHeldOut = 32;

    public TrainingImages(IEnumerable<Raster> images, IEnumerable<Raster> validation, CancellationToken cancellation)
    {
        Training = new ImageStore(images, cancellation);
        try
        {
            if (Training.Count == 0)
            {
                throw new ArgumentException("There is no usable image to train on.");
            }

            Identity = FormattableString.Invariant($"{Training.Count} images, hash {Training.Fingerprint:x16}");
            HeldOut = new ImageStore(validation, cancellation);
            if (HeldOut.Count == 0)
            {
                HeldOut.Dispose();
                HeldOut = new ImageStore(Training.Remove(Math.Min(MostHeldOut, Training.Count / HeldOutOneIn)), cancellation);
            }
        }
        catch
        {
            Training.Dispose();
            throw;
        }
    }

    public ImageStore Training { get; }

    /// <summary>May be empty.</summary>
    public ImageStore HeldOut { get; }

    /// <summary>Tells a checkpoint's training images from any others.</summary>
    public string Identity { get; }

    public void Dispose()
    {
        Training.Dispose();
        HeldOut.Dispose();
    }
}
