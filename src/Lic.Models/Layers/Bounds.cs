namespace Lic.Models.Layers;

/// <summary>Limits and rounding that training can see through.</summary>
internal static class Bounds
{
    /// <summary>
    /// max(value, bound), with a gradient that fades as the value sinks below the bound, within about
    /// <paramref name="reach"/>. A plain clamp would strand the value there; an unfading gradient would push it away for ever.
    /// </summary>
    public static Tensor Lower(Tensor value, double bound, double reach)
    {
        if (!value.requires_grad)
        {
            return value.clamp_min(bound);
        }

        Tensor depth = (bound - value.detach()).clamp_min(0) / reach;
        return StraightThrough(value.clamp_min(bound), value * (1 + depth.square()).reciprocal());
    }

    /// <summary>The value of <paramref name="forward"/> with the gradient of <paramref name="backward"/>.</summary>
    public static Tensor StraightThrough(Tensor forward, Tensor backward) => forward.detach() + (backward - backward.detach());

    public static Tensor Round(Tensor value) => StraightThrough(value.round(), value);
}
