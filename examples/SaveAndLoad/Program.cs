// Compresses an image, or a sample that it draws, and reads it back. Arguments: [IMAGE]
using Lic;
using Lic.ImageSharp;
using SixLabors.ImageSharp;

try
{
    using Image image = args is [string path, ..] ? Image.Load(path) : Sample.Draw();
    string file = Path.Combine(Directory.CreateTempSubdirectory("lic-").FullName, "picture.lic");

    image.Save(file);
    using Image back = Image.Load(file);

    long bytes = new FileInfo(file).Length;
    double bitsPerPixel = 8.0 * bytes / image.Width / image.Height;
    Console.WriteLine($"{image.Width}x{image.Height} pixels became {bytes} bytes ({bitsPerPixel:F3} bits a pixel).");
    Console.WriteLine($"PSNR {ImageMetrics.Psnr(image.ToRaster(), back.ToRaster()):F2} dB");
    back.Save(Path.ChangeExtension(file, "png"));
    Console.WriteLine($"Wrote {file}, and what it decodes to as picture.png beside it.");
    return 0;
}
catch (Exception error) when (error is IOException or UnauthorizedAccessException or ImageFormatException)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
