using System.Runtime.CompilerServices;

namespace Lic;

/// <summary>Compiler options for the code that runs for every sample.</summary>
internal static class Hot
{
    /// <summary>Optimised from the first call: a process often codes one picture and ends before tiering would start.</summary>
    public const MethodImplOptions Loop = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
}
