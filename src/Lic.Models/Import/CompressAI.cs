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
    /// <param name="path">A file that <c>torch.save</c> wrote: a state dictionary, or a dictionary with one under <c>state_dict</c>.</param>
    /// <param name="limits">The largest model to accept.</param>
    /// <exception cref="LicException">The file is no checkpoint, is damaged, or is of another architecture, which the message names.</exception>
    public static LicModel Import(string path, LicLimits? limits = null)
    {
        limits ??= LicLimits.Default;

        // A training checkpoint holds two optimiser moments beside each weight.
        LicLimits.Enforce(new FileInfo(path).Length / 3.0, limits.MaxModelBytes, "bytes of weights", nameof(limits.MaxModelBytes));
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
            file.Description["recipe"] = $"CompressAI {architecture}, N {network.Models[0].HyperChannels}, M {network.Models[0].Latent.Channels}";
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
        architecture = backbone switch { Backbone.Hyperprior => "bmshj2018-hyperprior", Backbone.MeanScale => "mbt2018-mean", _ => "mbt2018" };
        HyperpriorNetwork network = Backbones.Create(backbone, EasnVariant.Gdn, n, m);
        HashSet<string> used = [];
        try
        {
            TensorData.Restore(network.Tensors(), name =>
            {
                string key = Keys(name).FirstOrDefault(key => checkpoint.ShapeOf(key) is not null) ?? throw new InvalidDataException($"It has no tensor '{Keys(name)[0]}'.");
                used.Add(key);
                return name.EndsWith("beta", StringComparison.Ordinal) || name.EndsWith("gamma", StringComparison.Ordinal) ? Root(checkpoint, key) : checkpoint.Read(key);
            });
            return checkpoint.Names.FirstOrDefault(name => !used.Contains(name) && !Buffer().IsMatch(name)) is not { } extra ? network
                : throw Refuse($"a variant of {architecture} with more weights, such as '{extra}'");
        }
        catch (Exception error)
        {
            network.Dispose();
            throw error is InvalidDataException ? new LicException(LicError.Damaged, $"The checkpoint does not fit {architecture}. {error.Message}", error) : error;
        }
    }

    private static (Backbone Backbone, int N, int M) Recognise(TorchCheckpoint checkpoint)
    {
        bool Has(string part) => checkpoint.Names.Any(name => name.Contains(part, StringComparison.Ordinal));
        string? other = !checkpoint.Names.Any() ? "no state dictionary at all (save model.state_dict(), not the model)"
            : Has("motion_") ? "ssf2020"
            : Has("channel_context") ? "elic2022"
            : Has("latent_codec.") ? "a model built from latent codecs, such as cheng2020-anchor-checkerboard"
            : Has("g_a.0.conv1.") ? Has(".conv_a.") ? "cheng2020-attn" : "cheng2020-anchor"
            : Has("g_a.0.") && !Has("h_a.") ? "bmshj2018-factorized" : null;
        if (other is not null || checkpoint.ShapeOf("g_a.6.weight") is not [>= 1 and <= 512 and int m, >= 1 and <= 512 and int n, 5, 5])
        {
            throw Refuse(other ?? $"an unknown architecture, whose first tensor is '{checkpoint.Names.First()}'");
        }

        return (Has("context_prediction.") ? Backbone.Joint : checkpoint.ShapeOf("h_s.4.weight")?.FirstOrDefault() == m ? Backbone.Hyperprior : Backbone.MeanScale, n, m);
    }

    private static LicException Refuse(string found) => new(LicError.UnknownModel, $"The checkpoint holds {found}. Only {Supported} can be imported.");

    /// <summary>CompressAI's spellings of one of our parameters. Its sequences count the activations too.</summary>
    private static string[] Keys(string name) => name.Split('.') switch
    {
        ["analysis" or "synthesis", _, _, _, var stage, .. var inner, var last] =>
            [$"g_{name[0]}.{(2 * Number(stage)) + (inner is [_, var step] ? Number(step) : 0)}.{last}"],
        ["hyperAnalysis", .., var step, var last] => [$"h_a.{2 * (Number(step) - 1)}.{last}"],
        ["hyperSynthesis", .., var step, var last] => [$"h_s.{2 * Number(step)}.{last}"],
        [_, _, "context", var last] => [$"context_prediction.{last}"],
        [_, _, "estimator", .., var step, var last] => [$"entropy_parameters.{2 * Number(step)}.{last}"],
        [_, _, "density", var list, var index] =>
            [.. new[] { $"{list}.{index}", $"_{list}.{index}", $"_{(list == "matrices" ? "matrix" : list == "biases" ? "bias" : "factor")}{index}" }.Select(key => "entropy_bottleneck." + key)],
        _ => ["entropy_bottleneck.quantiles"],
    };

    private static int Number(string text) => int.Parse(text, System.Globalization.CultureInfo.InvariantCulture);

    /// <summary>A GDN parameter as we keep it. CompressAI's value is max(stored, bound) squared, less a pedestal.</summary>
    private static Weights Root(TorchCheckpoint checkpoint, string key)
    {
        Weights stored = checkpoint.Read(key)!;
        double pedestal = checkpoint.Read(key + "_reparam.pedestal")?.Values.FirstOrDefault() ?? Gdn.Pedestal;
        double bound = checkpoint.Read(key + "_reparam.lower_bound.bound")?.Values.FirstOrDefault() ?? Math.Sqrt(pedestal);
        return stored with { Values = [.. stored.Values.Select(value => (float)Math.Sqrt(Math.Max(0, Math.Pow(Math.Max(value, bound), 2) - pedestal) + Gdn.Pedestal))] };
    }

    // What a state dictionary holds besides weights.
    [GeneratedRegex(@"\.(pedestal|bound|mask|target|_offset|_quantized_cdf|_cdf_length|scale_table|scale_bound)$")]
    private static partial Regex Buffer();
}
