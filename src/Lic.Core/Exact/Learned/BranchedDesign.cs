namespace Lic.Exact.Learned;

/// <summary>One question that a <see cref="BranchedNetwork"/> answers.</summary>
/// <param name="Columns">The features that it sees beside the trunk's result, in pairs that start at even columns.</param>
/// <param name="Outputs">How many numbers its answer has.</param>
internal sealed record Branch(int[] Columns, int Outputs);

/// <summary>
/// The shape of the networks of exact coding. Each place has a row of features. A trunk of dense, rectified layers reads the
/// first of them once. Each branch then reads the trunk's result and features that have since become known, through one hidden
/// layer of its own. Every width is a multiple of 16.
/// </summary>
/// <param name="Name">The file of its weights in the folder <c>BuiltIn</c>, without the extension.</param>
/// <param name="Features">The length of a row.</param>
/// <param name="TrunkInputs">How many of the features the trunk reads.</param>
/// <param name="Trunk">Its layers' widths.</param>
/// <param name="Hidden">The width of each branch's hidden layer.</param>
/// <param name="Branches">The branches.</param>
internal sealed record BranchedDesign(string Name, int Features, int TrunkInputs, int[] Trunk, int Hidden, Branch[] Branches)
{
    /// <summary>The scheme that a file of such weights names. It is no model for lossy coding.</summary>
    public const string Scheme = "exact";

    /// <summary>A row holds the results of the trunk's layers after its features.</summary>
    public int RowLength { get; } = Features + Trunk.Sum();

    public static string TrunkLayer(int layer) => $"trunk.{layer}";

    public static string HiddenLayer(int branch) => $"hidden.{branch}";

    public static string OutputLayer(int branch) => $"output.{branch}";

    /// <summary>Where the result of a layer of the trunk lies in a row.</summary>
    public int StartOf(int layer) => Features + Trunk.Take(layer).Sum();
}
