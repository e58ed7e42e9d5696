using System.CommandLine;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Processing;

namespace Lic.Benchmarks;

/// <summary>
/// Saves crops of pictures as JPEG files of the kinds that people have, to train the network for JPEG coefficients: by
/// libjpeg-turbo, mozjpeg and ImageSharp, with many tables, and some as a camera or a second saving would leave them.
/// </summary>
internal sealed class JpegCorpus(string folder, Random random) : IDisposable
{
    private const int Side = 256;
    private const double PixelsPerCrop = 25_000;
    private const int MozjpegsTables = 9;
    private const int MozjpegsUsualTable = 3;

    private const string MozjpegScript = """
        const sharp = require('sharp');
        (async () => {
          for (const line of require('fs').readFileSync(process.argv[1], 'utf8').trim().split('\n')) {
            const [rgb, jpeg, side, quality, table, chroma] = line.trim().split('\t');
            const raw = { width: +side, height: +side, channels: 3 };
            const options = { mozjpeg: true, quality: +quality, quantisationTable: +table, chromaSubsampling: chroma };
            await sharp(require('fs').readFileSync(rgb), { raw }).jpeg({ ...options, optimiseScans: false }).toFile(jpeg);
          }
        })();
        """;

    private readonly Scratch scratch = new();
    private readonly List<string> mozjpegJobs = [];
    private int count;

    public static Command Command()
    {
        var pictures = new Argument<string>("PICTURES") { Description = "A folder of PNG files." };
        var output = new Argument<string>("DIR") { Description = "Where the JPEG files go." };
        var command = new Command("corpus", "Saves crops as JPEG files of many kinds, for training.") { pictures, output };
        command.SetAction(given =>
        {
            using var corpus = new JpegCorpus(Directory.CreateDirectory(given.GetRequiredValue(output)).FullName, new Random(1));
            corpus.Write(PictureFiles.In(given.GetRequiredValue(pictures)));
        });
        return command;
    }

    public void Dispose() => scratch.Dispose();

    private void Write(string[] pictures)
    {
        foreach (string path in pictures)
        {
            using var picture = Image.Load<Rgb24>(path);

            // A large picture holds more, but not in proportion.
            double crops = Math.Sqrt(picture.Width * (double)picture.Height * 512 * 512) / PixelsPerCrop;
            for (int i = 0; i < crops; i++)
            {
                bool asCamera = random.Next(3) == 0;
                using Image<Rgb24> crop = Crop(picture, asCamera);
                Save(crop, asCamera, Path.Combine(folder, $"{count++}.jpg"));
            }
        }

        File.WriteAllLines(scratch["jobs"], mozjpegJobs);
        Programs.Run("node", "-e", MozjpegScript, scratch["jobs"]);
    }

    private Image<Rgb24> Crop(Image<Rgb24> picture, bool asCamera)
    {
        // A camera's own pixels are softer than those of a picture that was made smaller.
        double zoom = random.Next(2) == 0 ? 1 : Between(asCamera ? 0.4 : 1, asCamera ? 1 : 2);
        int side = Math.Min((int)(Side * zoom), Math.Min(picture.Width, picture.Height));
        var area = new Rectangle(random.Next(picture.Width - side + 1), random.Next(picture.Height - side + 1), side, side);
        RotateMode turn = (RotateMode)(90 * random.Next(4));
        Image<Rgb24> crop = picture.Clone(image => image.Crop(area).Resize(Side, Side, KnownResamplers.Lanczos3).Rotate(turn));
        if (asCamera)
        {
            AddGrain(crop);
        }
        else if (random.Next(8) == 0)
        {
            using var first = new MemoryStream();
            crop.SaveAsJpeg(first, new JpegEncoder { Quality = random.Next(60, 96) });
            crop.Dispose();
            crop = Image.Load<Rgb24>(first.ToArray());
        }

        return crop;
    }

    /// <summary>A sensor's noise, which demosaicing and denoising spread over neighbours, and then sharpening.</summary>
    private void AddGrain(Image<Rgb24> crop)
    {
        const int Middle = 128;
        using var noise = new Image<Rgb24>(Side, Side);
        double colourShare = random.NextDouble();
        ForEachPixel(noise, (_, _, _) =>
        {
            double shared = Middle + Between(-60, 60);
            byte Channel() => (byte)(shared + (colourShare * Between(-60, 60)));
            return new Rgb24(Channel(), Channel(), Channel());
        });
        noise.Mutate(image => image.GaussianBlur((float)Between(0.3, 1.1)));

        double gain = Between(0.1, 0.6) * Between(0.1, 0.8);
        byte Add(byte value, byte grain) => (byte)Math.Clamp(value + (gain * (grain - Middle)) + 0.5, 0, byte.MaxValue);
        ForEachPixel(crop, (pixel, x, y) =>
            new Rgb24(Add(pixel.R, noise[x, y].R), Add(pixel.G, noise[x, y].G), Add(pixel.B, noise[x, y].B)));
        if (random.Next(3) == 0)
        {
            crop.Mutate(image => image.GaussianSharpen((float)Between(0.4, 0.8)));
        }
    }

    private void Save(Image<Rgb24> crop, bool asCamera, string path)
    {
        int quality = asCamera ? random.Next(82, 101) : 100 - (int)(80 * random.NextDouble() * Between(0.1, 1));
        int encoder = random.Next(10);
        if (encoder < 2 && !asCamera)
        {
            byte[] rgb = new byte[3 * Side * Side];
            crop.CopyPixelDataTo(rgb);
            File.WriteAllBytes(scratch[$"{count}.rgb"], rgb);
            string chroma = random.Next(3) == 0 ? "4:4:4" : "4:2:0";
            int table = random.Next(2) == 0 ? MozjpegsUsualTable : random.Next(MozjpegsTables);
            mozjpegJobs.Add(string.Join('\t', scratch[$"{count}.rgb"], path, Side, quality, table, chroma));
        }
        else if (encoder == 2)
        {
            JpegColorType colours = random.Next(2) == 0 ? JpegColorType.YCbCrRatio420 : JpegColorType.YCbCrRatio444;
            crop.SaveAsJpeg(path, new JpegEncoder { Quality = quality, ColorType = colours });
        }
        else
        {
            string[] tables = random.Next(asCamera ? 2 : 5) == 0 ? ["-qtables", WriteTables()] : [];
            Libjpeg.Encode(crop.ToRaster(), path, quality, [.. tables, .. Colours(asCamera)]);
        }
    }

    private string[] Colours(bool asCamera) => random.Next(40) switch
    {
        0 => ["-grayscale"],
        1 => ["-rgb"],
        2 => ["-sample", "1x2"],
        < 10 => ["-sample", "1x1"],
        < 24 when asCamera => ["-sample", "2x1"],
        _ => ["-sample", "2x2"],
    };

    /// <summary>Cameras and editors have tables of their own: ramps of any steepness that level off.</summary>
    private string WriteTables()
    {
        string Table()
        {
            (double start, double slope, double bend) = (Between(6, 24), Between(0, 10), Between(0.8, 1.5));
            double top = Between(40, 160);
            int Step(int place) => (int)Math.Min(top, start + (slope * Math.Pow((place % 8) + (place / 8), bend)));
            return string.Join(' ', Enumerable.Range(0, 64).Select(Step));
        }

        File.WriteAllLines(scratch["tables"], [Table(), Table()]);
        return scratch["tables"];
    }

    private double Between(double low, double high) => low + (random.NextDouble() * (high - low));

    private static void ForEachPixel(Image<Rgb24> image, Func<Rgb24, int, int, Rgb24> change)
    {
        for (int y = 0; y < image.Height; y++)
        {
            for (int x = 0; x < image.Width; x++)
            {
                image[x, y] = change(image[x, y], x, y);
            }
        }
    }
}
