using Lic.ImageSharp;
using Lic.Models;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using Lic.Models.Training;
using Lic.Tests;
using SixLabors.ImageSharp;

namespace Lic.Fuzz;

/// <summary>A reader of files.</summary>
/// <param name="Name">What it reads.</param>
/// <param name="Weight">Its share of the cases, in percent.</param>
/// <param name="LeastRead">The share of its mutants that it must accept, or the fuzzer is testing only the first checks.</param>
/// <param name="Prepare">Makes a mutant, and gives the work of reading it.</param>
internal sealed record Target(string Name, int Weight, double LeastRead, Func<Random, Action> Prepare);

/// <summary>Every reader of files, and the sound files that its cases start from.</summary>
internal sealed class Targets
{
    // Pictures up to this size are quick. Larger ones have several tiles or strips.
    private const int SmallPixels = 1 << 15;

    private static readonly LicLimits Limits = new()
    {
        MaxPixels = SmallPixels,
        MaxModelCost = 1_000_000,
        MaxModelBytes = 8 << 20,
    };

    private readonly byte[][] smallPictures;
    private readonly byte[][] largePictures;
    private readonly byte[][] jpegs;
    private readonly byte[][] storedJpegs;
    private readonly byte[][] models;
    private readonly byte[][] archives;
    private readonly byte[] checkpoint;
    private readonly LicModel[] known;
    private readonly LicImage sample = new(Drawn.Photo(17, 12));
    private readonly TrainingTask task;
    private readonly Optimiser optimiser;

    public Targets(string corpus, string[] imports)
    {
        models = [.. ReadAll("*.licm"), LicModel.Fast.ToBytes()];
        known = [.. models.Select(bytes => LicModel.FromBytes(bytes))];
        archives = [.. imports.Select(File.ReadAllBytes)];

        var tiled = new LicImage(Drawn.Photo(530, 130, channels: LicChannels.Rgba));
        byte[][] pictures =
        [
            .. ReadAll("*.lic").Where(file => LicCodec.Identify(new MemoryStream(file)).Content == LicContent.Pixels),
            LicCodec.Encode(tiled, new() { Model = LicModel.Fast }),
            LicCodec.Encode(new LicImage(Drawn.Photo(60, 50)), new() { Lossless = true, Effort = 2 }),
            LicCodec.Encode(new LicImage(DrawnPage.Of(120, 80, 1)), new() { Lossless = true }),
        ];
        jpegs = Array.ConvertAll(Jpegs.Kinds, kind => Jpegs.Of(Drawn.Photo(61, 43), kind));
        storedJpegs = Array.ConvertAll(jpegs, jpeg => LicJpeg.Encode(jpeg));
        smallPictures = [.. pictures.Where(file => Pixels(file) <= SmallPixels)];
        largePictures = [.. pictures.Except(smallPictures)];

        checkpoint = File.ReadAllBytes(Path.Combine(corpus, "easn.checkpoint"));
        var recipe = new EasnRecipe { Variant = EasnVariant.A, Backbone = Backbone.Hyperprior, Channels = 4, LatentChannels = 4 };
        var resuming = new TrainingOptions { Resumed = Checkpoint.Open(checkpoint) };
        task = TorchScope.Keep(() => recipe.Resolve(resuming).CreateTask(resuming));
        optimiser = TorchScope.Keep(() => new Optimiser(task));

        // Each least share is about half of what a long run gives.
        Target[] always =
        [
            new(".lic", 53, 0.3, SmallPicture),
            new("JPEG", 17, 0.15, Jpeg),
            new("stored JPEG", 8, 0.055, StoredJpeg),
            new("tiled .lic", 2, 0.3, LargePicture),
            new(".licm", 16, 0.14, Model),
            new("checkpoint", 3, 0.17, TrainingCheckpoint),
        ];
        All = archives.Length == 0 ? always : [.. always, new("import", 1, 0.03, Import)];

        IEnumerable<byte[]> ReadAll(string pattern) =>
            Directory.GetFiles(corpus, pattern).Order(StringComparer.Ordinal).Select(File.ReadAllBytes);
    }

    public Target[] All { get; }

    public Target Draw(Random random) => random.Any(All.SelectMany(target => Enumerable.Repeat(target, target.Weight)));

    private static long Pixels(byte[] file)
    {
        LicInfo info = LicCodec.Identify(new MemoryStream(file));
        return (long)info.Width * info.Height * info.FrameCount;
    }

    private static int AnyDownscale(Random random) => random.OneIn(3) ? random.Any([2, 4, 8]) : 1;

    /// <summary>Through ImageSharp, so that its metadata is converted too.</summary>
    private Action SmallPicture(Random random)
    {
        byte[] file = PictureMutator.Mutate(random.Any(smallPictures), random);
        var decoder = new LicDecoder { Models = known, Limits = Limits, Downscale = AnyDownscale(random) };
        var configuration = new Configuration { MaxDegreeOfParallelism = random.Next(1, 4) };
        return () => decoder.Decode(configuration, new MemoryStream(file), default).Dispose();
    }

    /// <summary>Even a damaged file must give the same pixels, or be refused alike, on one thread and on several.</summary>
    private Action LargePicture(Random random)
    {
        byte[] sound = random.Any(largePictures);
        byte[] file = PictureMutator.Mutate(sound, random);
        LicLimits limits = Limits with { MaxPixels = 2 * Pixels(sound) };
        var options = new LicDecodeOptions { Models = known, Limits = limits, Downscale = AnyDownscale(random) };
        int threads = random.Next(2, 6);
        return () =>
        {
            (string? alone, LicException? refusal) = Decode(1);
            if (Decode(threads).Hash != alone)
            {
                throw new InvalidOperationException($"The outcome on {threads} threads is not that on one.");
            }

            if (refusal is not null)
            {
                throw refusal;
            }
        };

        (string? Hash, LicException? Refusal) Decode(int count)
        {
            try
            {
                return (LicCodec.Decode(file, options with { MaxDegreeOfParallelism = count }).Hash(), null);
            }
            catch (LicException refusal)
            {
                return (null, refusal);
            }
        }
    }

    /// <summary>
    /// Whatever is accepted must come back unchanged. Only a file that is stored by its coefficients counts as read.
    /// </summary>
    private Action Jpeg(Random random)
    {
        byte[] sound = random.Any(jpegs);
        byte[] jpeg = [.. sound[..2], .. Damage.Bytes(sound[2..], random)];
        return () =>
        {
            byte[] file = LicJpeg.Encode(jpeg, new() { Limits = Limits });
            if (!Restores(file))
            {
                throw new InvalidOperationException("An accepted JPEG file did not come back.");
            }

            LicCodec.Decode(file, new() { Limits = Limits });
        };

        bool Restores(byte[] file)
        {
            try
            {
                return jpeg.AsSpan().SequenceEqual(LicJpeg.Decode(file, new() { Limits = Limits }));
            }
            catch (LicException)
            {
                return false;
            }
        }
    }

    /// <summary>The JPEG file's own checksum refuses nearly every mutant, but only after it has been rebuilt.</summary>
    private Action StoredJpeg(Random random)
    {
        byte[] file = PictureMutator.Mutate(random.Any(storedJpegs), random);
        var options = new LicDecodeOptions { Limits = Limits, Downscale = AnyDownscale(random) };
        return random.OneIn(3) ? () => LicJpeg.Decode(file, options) : () => LicCodec.Decode(file, options);
    }

    private Action Model(Random random)
    {
        byte[] file = ModelMutator.Mutate(random.Any(models), random);
        return () => Use(LicModel.FromBytes(file, Limits));
    }

    private Action Import(Random random)
    {
        byte[] file = ModelMutator.MutateArchive(random.Any(archives), random);
        return () => Use(CompressAI.Import(file, Limits));
    }

    private Action TrainingCheckpoint(Random random)
    {
        byte[] file = ModelMutator.Mutate(checkpoint, random);
        string run = Checkpoint.Open(checkpoint).Description["run"];
        return () => TorchScope.Keep(() => Checkpoint.Read(Checkpoint.Open(file), run, task, optimiser));
    }

    private void Use(LicModel model)
    {
        byte[] file = LicCodec.Encode(sample, new() { Model = model, MaxDegreeOfParallelism = 1 });
        LicCodec.Decode(file, new() { Models = [model], MaxDegreeOfParallelism = 1 });
    }
}
