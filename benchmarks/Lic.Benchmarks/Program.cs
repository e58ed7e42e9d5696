using Lic;
using Lic.Benchmarks;

switch (args)
{
    case ["speed", string image, .. string[] options]:
        SpeedBenchmarks.Run(image, options);
        break;
    case ["models", string image, .. string[] models]:
        SingleRuns.Models(image, models);
        break;
    case ["first", string image]:
        SingleRuns.First(image);
        break;
    case ["first-child", string file]:
        SingleRuns.FirstChild(file);
        break;
    case ["large", "encode" or "decode", string file, .. string[] source] when source.Length == (args[1] == "encode" ? 2 : 0):
        SingleRuns.Large(file, source);
        break;
    case ["visual", string folder]:
        Curves.Visual(folder);
        break;
    case ["plot", string folder, string peers, string output]:
        Curves.Plot(folder, peers, output);
        break;
    case ["gain", string folder, string before, string after]:
        Curves.Gain(folder, LicModel.Open(before), LicModel.Open(after));
        break;
    case ["points", string folder, string qualities, .. string[] models]:
        Curves.Points(folder, [.. qualities.Split(',').Select(int.Parse)], models);
        break;
    case ["scans", string font, string folder, string count, string seed]:
        Scans.Write(font, folder, int.Parse(count, null), int.Parse(seed, null));
        break;
    default:
        Console.Error.WriteLine("""
            speed IMAGE [BenchmarkDotNet options]      warm times against avifdec and avifenc
            models IMAGE MODEL...                      one decode with each model, against avifdec
            first IMAGE                                a new process's first decode against its warm one
            large encode FILE.lic IMAGE MEGAPIXELS     time, peak memory and cancellation on a tiled picture
            large decode FILE.lic
            visual DIR                                 BD-rates against AVIF in PSNR, MS-SSIM and Butteraugli
            plot DIR PEERS.json OUT.svg                the rate-distortion plot
            gain DIR MODEL MODEL                       the second model's BD-rate against the first
            points DIR Q,Q,... MODEL...                bits a pixel and PSNR
            scans FONT.ttf DIR COUNT SEED              draws pages that look scanned
            """);
        return 2;
}

return 0;
