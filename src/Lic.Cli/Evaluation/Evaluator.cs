using Lic.ImageSharp.Batch;
using SixLabors.ImageSharp.Advanced;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;

namespace Lic.Cli.Evaluation;

/// <summary>
/// Runs every codec on every image. All get the same pixels: the first frame, upright, over white, with no metadata.
/// </summary>
internal sealed class Evaluator(Contender[] contenders, int[] qualities, LicFileOptions options)
{
    private const int ComparedImages = 8;
    private const int CropSide = 160;

    // The crop is chosen among this many places across, and as many down.
    private const int CropPlaces = 7;

    // Low enough for differences to show, high enough that JPEG can get there.
    private const int ComparedQuality = 55;

    public Findings Run(string root, List<TreeEntry> files, ProgressDisplay display)
    {
        var findings = new Findings([], [], []);
        for (int i = 0; i < files.Count; i++)
        {
            string name = Path.GetRelativePath(root, files[i].Path);
            display.Update((double)i / files.Count, $"{i} of {files.Count} images");
            try
            {
                using Image<Rgb24> image = files[i].Error is { } error ? throw error : Prepare(files[i].Path);
                Raster original = image.ToRaster();
                Measurement[] rows =
                [
                    .. from codec in contenders
                       from quality in qualities
                       select Measure(name, image, original, codec, quality),
                ];
                if (findings.Comparisons.Count <= (long)i * ComparedImages / files.Count)
                {
                    findings.Comparisons.Add(Compare(name, image, original));
                }

                findings.Measurements.AddRange(rows);
                if (!display.HasBar)
                {
                    display.Log($"[{i + 1}/{files.Count}] {name}");
                }
            }
            catch (Exception error) when (Tool.IsInputFault(error))
            {
                findings.Failures.Add((name, error.Message));
                display.Log($"[{i + 1}/{files.Count}] {name}: failed: {error.Message}");
            }
        }

        return findings;
    }

    private static Image<Rgb24> Decode(Contender codec, Image source, byte[] file) =>
        codec.Decoder.Decode<Rgb24>(source.GetConfiguration(), new MemoryStream(file), Tool.Cancellation);

    private static Measurement Measure(string name, Image image, Raster original, Contender codec, int quality)
    {
        byte[] file = codec.Encode(image, quality);
        using Image<Rgb24> decoded = Decode(codec, image, file);
        Raster pixels = decoded.ToRaster();
        double psnr = ImageMetrics.Psnr(original, pixels);
        double msSsim = ImageMetrics.MsSsim(original, pixels);
        double ssimulacra2 = ImageMetrics.Ssimulacra2(original, pixels);
        return new Measurement(name, codec.Name, quality, image.Width, image.Height, file.Length, psnr, msSsim, ssimulacra2);
    }

    /// <summary>The file nearest in size to a target, by bisection on quality.</summary>
    private static byte[] Match(Contender codec, Image image, int bytes)
    {
        List<byte[]> tried = [];
        for (int low = 1, high = 100; low <= high;)
        {
            int quality = (low + high) / 2;
            tried.Add(codec.Encode(image, quality));
            (low, high) = tried[^1].Length < bytes ? (quality + 1, high) : (low, quality - 1);
        }

        return tried.MinBy(file => Math.Abs(file.Length - bytes))!;
    }

    /// <summary>The square with the most detail, where codecs differ most.</summary>
    private static Rectangle BusiestPart(Image<Rgb24> image)
    {
        int width = Math.Min(CropSide, image.Width);
        int height = Math.Min(CropSide, image.Height);
        IEnumerable<Rectangle> parts =
            from row in Enumerable.Range(0, CropPlaces)
            from column in Enumerable.Range(0, CropPlaces)
            let left = (image.Width - width) * column / (CropPlaces - 1)
            let top = (image.Height - height) * row / (CropPlaces - 1)
            select new Rectangle(left, top, width, height);
        return parts.MaxBy(part => Detail(image, part));
    }

    /// <summary>The sum of green's steps from each pixel to the next.</summary>
    private static int Detail(Image<Rgb24> image, Rectangle part)
    {
        int sum = 0;
        for (int y = part.Top; y < part.Bottom; y++)
        {
            for (int x = part.Left + 1; x < part.Right; x++)
            {
                sum += Math.Abs(image[x, y].G - image[x - 1, y].G);
            }
        }

        return sum;
    }

    private Image<Rgb24> Prepare(string path)
    {
        using Image loaded = LicImageFile.Load(path, options, Tool.Cancellation);
        using Image first = loaded.Frames.CloneFrame(0);
        first.Mutate(context => context.AutoOrient().BackgroundColor(Color.White));
        return ImageConversion.FromLic<Rgb24>(new LicImage(first.ToRaster()), null, first.GetConfiguration(), Tool.Cancellation);
    }

    private Comparison Compare(string name, Image<Rgb24> image, Raster original)
    {
        Rectangle part = BusiestPart(image);
        byte[] lead = contenders[0].Encode(image, ComparedQuality);
        var comparison = new Comparison(name, [("Original", Cut(image))]);
        foreach (Contender codec in contenders)
        {
            byte[] file = codec == contenders[0] ? lead : Match(codec, image, lead.Length);
            using Image<Rgb24> decoded = Decode(codec, image, file);
            double psnr = ImageMetrics.Psnr(original, decoded.ToRaster());
            string fit = Math.Abs(file.Length - lead.Length) > 0.1 * lead.Length ? " (the nearest it gets)" : "";
            string score = double.IsFinite(psnr) ? $"{psnr:F1} dB" : "exact";
            comparison.Crops.Add(($"{codec.Name}: {file.Length:N0} bytes{fit}, {score}", Cut(decoded)));
        }

        return comparison;

        byte[] Cut(Image<Rgb24> whole)
        {
            using Image<Rgb24> crop = whole.Clone(context => context.Crop(part));
            return LicImageFile.ToBytes(crop, LicFileFormat.Png, null, Tool.Cancellation);
        }
    }
}
