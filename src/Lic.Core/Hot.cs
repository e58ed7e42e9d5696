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

#if PRECOMPILED
    // The packed tool has these methods ready.
    public const MethodImplOptions Loop = 0;
    public const MethodImplOptions Caller = 0;
#else
    /// <summary>As <see cref="Kernel"/>, and compiled once: not again inside each caller that the runtime finds hot.</summary>
    public const MethodImplOptions Loop = Kernel | MethodImplOptions.NoInlining;

    /// <summary>
    /// For a long method that is called often, but only hands rows to loops. The runtime would profile it and compile it twice
    /// more, which takes longer than all of its calls.
    /// </summary>
    public const MethodImplOptions Caller = MethodImplOptions.NoOptimization;
#endif

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
}
