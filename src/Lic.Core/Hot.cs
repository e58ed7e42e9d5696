using System.Runtime.CompilerServices;

namespace Lic;

/// <summary>Compiler options for the code that runs for every sample.</summary>
internal static class Hot
{
    /// <summary>
    /// Optimised for this very processor from the first call: a process often codes one picture and ends before tiering would
    /// start. Such a method is never precompiled.
    /// </summary>
    public const MethodImplOptions Kernel = MethodImplOptions.AggressiveOptimization;

    /// <summary>The same, except in the packed tool, which has these methods ready.</summary>
#if PRECOMPILED
    public const MethodImplOptions Loop = 0;
#else
    public const MethodImplOptions Loop = Kernel;
#endif

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
}
