using System.Text.RegularExpressions;
using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Hyperprior;
using Lic.Models.Import;
using Lic.Models.Layers;
using Lic.Models.Runtime;

namespace Lic.Models;

/// <summary>Imports weights that were trained with CompressAI.</summary>
public static partial class CompressAI
{
    private const string Supported = "bmshj2018-hyperprior, mbt2018-mean and mbt2018";

    /// <summary>
    /// Turns a checkpoint of <c>bmshj2018-hyperprior</c>, <c>mbt2018-mean</c> or <c>mbt2018</c> into a model. The file is read
    /// as data only: no code in it is run.
    /// </summary>
    /// <param name="path">What <c>torch.save</c> wrote: a state dictionary, alone or under the key <c>state_dict</c>.</param>
    /// <param name="limits">The largest model to accept.</param>
    /// <exception cref="LicException">
    /// The file is no checkpoint, is damaged, or is of another architecture, which the message names.
    /// </exception>
    public static LicModel Import(string path, LicLimits? limits = null)
    {
        limits ??= LicLimits.Default;

        // A training checkpoint holds two optimiser moments beside each weight.
        double weightBytes = new FileInfo(path).Length / 3.0;
        LicLimits.Enforce(weightBytes, limits.MaxModelBytes, "bytes of weights", nameof(limits.MaxModelBytes));
        return Import(File.ReadAllBytes(path), limits);
    }

    internal static LicModel Import(byte[] bytes, LicLimits limits) => LicException.Guard(() =>
    {
        TorchRuntime.Load();
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using HyperpriorNetwork network = Load(new TorchCheckpoint(bytes, limits), out string architecture);
        try
        {
            ModelFile file = network.Export();
            LatentModel model = network.Models[0];
            file.Description["recipe"] = $"CompressAI {architecture}, N {model.Hyper.Channels}, M {model.Latent.Channels}";
            return LicModel.Create(file);
        }
        catch (TrainingDivergedException error)
        {
            throw new InvalidDataException(error.Message, error);
        }
    });

    internal static HyperpriorNetwork Load(TorchCheckpoint checkpoint, out string architecture)
    {
        (Backbone backbone, int n, int m) = Recognise(checkpoint);
        architecture = backbone switch
        {
            Backbone.Hyperprior => "bmshj2018-hyperprior",
            Backbone.MeanScale => "mbt2018-mean",
            _ => "mbt2018",
        };
        HyperpriorNetwork network = Backbones.Create(backbone, EasnVariant.Gdn, n, m);
        try
        {
            Fill(network, checkpoint, architecture);
            return network;
        }
        catch
        {
            network.Dispose();
            throw;
        }
    }

    private static void Fill(HyperpriorNetwork network, TorchCheckpoint checkpoint, string architecture)
    {
        HashSet<string> used = [];
        try
        {
            TensorData.Restore(network.Tensors(), Read);
        }
        catch (InvalidDataException error)
        {
            throw new LicException(LicError.Damaged, $"The checkpoint does not fit {architecture}. {error.Message}", error);
        }

        if (checkpoint.Names.FirstOrDefault(name => !used.Contains(name) && !Buffer().IsMatch(name)) is { } extra)
        {
            throw Refuse($"a variant of {architecture} with more weights, such as '{extra}'");
        }

        Weights? Read(string name)
        {
            string[] spellings = Keys(name);
            string key = spellings.FirstOrDefault(spelling => checkpoint.ShapeOf(spelling) is not null)
                ?? throw new InvalidDataException($"It has no tensor '{spellings[0]}'.");
            used.Add(key);
            return name.Split('.')[^1] is "beta" or "gamma" ? Root(checkpoint, key) : checkpoint.Read(key);
        }
    }

    private static (Backbone Backbone, int N, int M) Recognise(TorchCheckpoint checkpoint)
    {
        if (OtherArchitecture(checkpoint) is { } other)
        {
            throw Refuse(other);
        }

        if (checkpoint.ShapeOf("g_a.6.weight") is not [>= 1 and <= 512 and int m, >= 1 and <= 512 and int n, 5, 5])
        {
            throw Refuse($"an unknown architecture, whose first tensor is '{checkpoint.Names.First()}'");
        }

        if (Has(checkpoint, "context_prediction."))
        {
            return (Backbone.Joint, n, m);
        }

        bool scalesOnly = checkpoint.ShapeOf("h_s.4.weight")?.FirstOrDefault() == m;
        return (scalesOnly ? Backbone.Hyperprior : Backbone.MeanScale, n, m);
    }

    /// <summary>The name of what a checkpoint holds, if its tensors' names give away something that cannot be imported.</summary>
    private static string? OtherArchitecture(TorchCheckpoint checkpoint) => checkpoint switch
    {
        _ when !checkpoint.Names.Any() => "no state dictionary at all (save model.state_dict(), not the model)",
        _ when Has(checkpoint, "motion_") => "ssf2020",
        _ when Has(checkpoint, "channel_context") => "elic2022",
        _ when Has(checkpoint, "latent_codec.") => "a model built from latent codecs, such as cheng2020-anchor-checkerboard",
        _ when Has(checkpoint, "g_a.0.conv1.") => Has(checkpoint, ".conv_a.") ? "cheng2020-attn" : "cheng2020-anchor",
        _ when Has(checkpoint, "g_a.0.") && !Has(checkpoint, "h_a.") => "bmshj2018-factorized",
        _ => null,
    };

    private static bool Has(TorchCheckpoint checkpoint, string part) =>
        checkpoint.Names.Any(name => name.Contains(part, StringComparison.Ordinal));

    private static LicException Refuse(string found) =>
        new(LicError.UnknownModel, $"The checkpoint holds {found}. Only {Supported} can be imported.");

    /// <summary>CompressAI's spellings of one of our parameters. Its sequences count the activations too.</summary>
    private static string[] Keys(string name) => name.Split('.') switch
    {
        ["analysis" or "synthesis", _, _, _, var stage, .. var inner, var last] =>
            [$"g_{name[0]}.{(2 * Number(stage)) + (inner is [_, var step] ? Number(step) : 0)}.{last}"],
        ["hyperAnalysis", .., var step, var last] => [$"h_a.{2 * (Number(step) - 1)}.{last}"],
        ["hyperSynthesis", .., var step, var last] => [$"h_s.{2 * Number(step)}.{last}"],
        [_, _, "context", var last] => [$"context_prediction.{last}"],
        [_, _, "estimator", .., var step, var last] => [$"entropy_parameters.{2 * Number(step)}.{last}"],
        [_, _, "density", var list, var index] => DensityKeys(list, index),
        _ => ["entropy_bottleneck.quantiles"],
    };

    /// <summary>Each of CompressAI's versions spells these in its own way.</summary>
    private static string[] DensityKeys(string list, string index)
    {
        const string Prefix = "entropy_bottleneck.";
        string singular = list switch
        {
            "matrices" => "matrix",
            "biases" => "bias",
            _ => "factor",
        };
        return [$"{Prefix}{list}.{index}", $"{Prefix}_{list}.{index}", $"{Prefix}_{singular}{index}"];
    }

    private static int Number(string text) => int.Parse(text, System.Globalization.CultureInfo.InvariantCulture);

    /// <summary>A GDN parameter as we keep it. CompressAI's value is max(stored, bound) squared, less a pedestal.</summary>
    private static Weights Root(TorchCheckpoint checkpoint, string key)
    {
        Weights stored = checkpoint.Read(key)!;
        double pedestal = checkpoint.Read(key + "_reparam.pedestal")?.Values.FirstOrDefault() ?? Gdn.Pedestal;
        double bound = checkpoint.Read(key + "_reparam.lower_bound.bound")?.Values.FirstOrDefault() ?? Math.Sqrt(pedestal);
        return stored with { Values = Array.ConvertAll(stored.Values, Convert) };

        float Convert(float theirs)
        {
            double value = Math.Max(0, Math.Pow(Math.Max(theirs, bound), 2) - pedestal);
            return (float)Math.Sqrt(value + Gdn.Pedestal);
        }
    }

    // What a state dictionary holds besides weights.
    [GeneratedRegex(@"\.(pedestal|bound|mask|target|_offset|_quantized_cdf|_cdf_length|scale_table|scale_bound)$")]
    private static partial Regex Buffer();
}
