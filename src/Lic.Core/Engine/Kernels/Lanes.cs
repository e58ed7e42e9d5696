using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Lic.Engine.Kernels;

/// <summary>
/// One arithmetic at one vector width. A lane is 32 bits: a float, or a pair of 16-bit integers whose two products add
/// into a wrapping 32-bit sum. Floats are multiplied and then added, never fused, so that every width rounds alike.
/// </summary>
internal unsafe interface ILanes<TVector>
    where TVector : unmanaged
{
    static abstract TVector Broadcast(int* lane);

    static abstract TVector MultiplyAdd(TVector sum, TVector input, TVector weights);
}

internal readonly unsafe struct Float512 : ILanes<Vector512<float>>
{
    public static Vector512<float> Broadcast(int* lane) => Vector512.Create(*(float*)lane);

    public static Vector512<float> MultiplyAdd(Vector512<float> sum, Vector512<float> input, Vector512<float> weights) =>
        sum + (input * weights);
}

internal readonly unsafe struct Float256 : ILanes<Vector256<float>>
{
    public static Vector256<float> Broadcast(int* lane) => Vector256.Create(*(float*)lane);

    public static Vector256<float> MultiplyAdd(Vector256<float> sum, Vector256<float> input, Vector256<float> weights) =>
        sum + (input * weights);
}

internal readonly unsafe struct Float128 : ILanes<Vector128<float>>
{
    public static Vector128<float> Broadcast(int* lane) => Vector128.Create(*(float*)lane);

    public static Vector128<float> MultiplyAdd(Vector128<float> sum, Vector128<float> input, Vector128<float> weights) =>
        sum + (input * weights);
}

internal readonly unsafe struct FloatScalar : ILanes<float>
{
    public static float Broadcast(int* lane) => *(float*)lane;

    public static float MultiplyAdd(float sum, float input, float weights) => sum + (float)(input * weights);
}

internal readonly unsafe struct Pairs512 : ILanes<Vector512<int>>
{
    public static Vector512<int> Broadcast(int* lane) => Vector512.Create(*lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<int> MultiplyAdd(Vector512<int> sum, Vector512<int> input, Vector512<int> weights) =>
        sum + Avx512BW.MultiplyAddAdjacent(input.AsInt16(), weights.AsInt16());
}

internal readonly unsafe struct Pairs256 : ILanes<Vector256<int>>
{
    public static Vector256<int> Broadcast(int* lane) => Vector256.Create(*lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> MultiplyAdd(Vector256<int> sum, Vector256<int> input, Vector256<int> weights) =>
        sum + Avx2.MultiplyAddAdjacent(input.AsInt16(), weights.AsInt16());
}

/// <summary>The sums of <see cref="Pairs256"/>, in one instruction where there are two.</summary>
internal readonly unsafe struct FusedPairs256 : ILanes<Vector256<int>>
{
#pragma warning disable CA2252 // .NET 8 still calls these instructions a preview, and has them.
    public static bool IsSupported => AvxVnni.IsSupported;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> MultiplyAdd(Vector256<int> sum, Vector256<int> input, Vector256<int> weights) =>
        AvxVnni.MultiplyWideningAndAdd(sum, input.AsInt16(), weights.AsInt16());
#pragma warning restore CA2252

    public static Vector256<int> Broadcast(int* lane) => Vector256.Create(*lane);
}

internal readonly unsafe struct Pairs128 : ILanes<Vector128<int>>
{
    public static bool IsSupported => Sse2.IsSupported || AdvSimd.Arm64.IsSupported;

    public static Vector128<int> Broadcast(int* lane) => Vector128.Create(*lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<int> MultiplyAdd(Vector128<int> sum, Vector128<int> input, Vector128<int> weights)
    {
        if (Sse2.IsSupported)
        {
            return sum + Sse2.MultiplyAddAdjacent(input.AsInt16(), weights.AsInt16());
        }

        return sum + AdvSimd.Arm64.AddPairwise(
            AdvSimd.MultiplyWideningLower(input.AsInt16().GetLower(), weights.AsInt16().GetLower()),
            AdvSimd.MultiplyWideningUpper(input.AsInt16(), weights.AsInt16()));
    }
}

internal readonly unsafe struct PairsScalar : ILanes<int>
{
    public static int Broadcast(int* lane) => *lane;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int MultiplyAdd(int sum, int input, int weights) =>
        sum + ((short)input * (short)weights) + ((input >> 16) * (weights >> 16));
}
