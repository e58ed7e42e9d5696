using System.Runtime.CompilerServices;
using static Lic.Entropy.RangeEncoder;

namespace Lic.Entropy;

/// <summary>Where the corrections for one value lie.</summary>
/// <param name="Context">Its context, which has one for each kind of question.</param>
/// <param name="Group">Its group, which has one for each value that a question can be about.</param>
internal readonly record struct Corrections(int Context, int Group);

/// <summary>
/// Codes integers under a <see cref="Mixture"/>, as answers to questions: is it the pivot, on which side of it does it lie, and
/// is it in this bucket, or the next? Each answer's odds are corrected as coding goes, which mends what a network was not
/// trained on, such as values that never occur. Tails beyond the range count towards its ends.
/// </summary>
/// <param name="coder">The stream.</param>
/// <param name="range">The least and the greatest value.</param>
/// <param name="counts">How many contexts and groups there are.</param>
/// <param name="told">The values that a group tells apart. Others count as the nearest of these.</param>
internal sealed class MixtureCoder(SymbolCoder coder, (int Min, int Max) range, Corrections counts, (int Min, int Max) told)
{
    // So many buckets have the first one's width. Each later one is twice as wide as the one before.
    private const int EvenBuckets = 6;

    // The first bucket's width is the largest power of two within this share of the scale, or 1.
    private const float BucketShare = 0.3f;

    // A context's corrections.
    private const int PivotQuestion = 0;
    private const int SideQuestion = 1;
    private const int NarrowQuestions = 2;
    private const int WideQuestions = NarrowQuestions + EvenBuckets + 1;
    private const int Questions = WideQuestions + EvenBuckets + 1;

    // No answer has less mass than this, whatever rounding did. The pivot's is a difference from 1, and so is less precise.
    private const float LeastMass = 1e-24f;
    private const float LeastPivotMass = 1e-6f;

    private readonly int groupLength = told.Max + 1 - told.Min;
    private readonly Odds[] byQuestion = Odds.NewTable(counts.Context * Questions);
    private readonly Odds[] byValue = Odds.NewTable(counts.Group * (told.Max + 1 - told.Min));

    /// <summary>The value in the range that lies nearest to a mixture's mean.</summary>
    [MethodImpl(Hot.Inline)]
    public int PivotOf(in Mixture mixture) => (int)MathF.Floor(Math.Clamp(mixture.Mean, range.Min, range.Max) + 0.5f);

    /// <param name="value">An encoder's.</param>
    /// <param name="mixture">The model's distribution.</param>
    /// <param name="pivot">The value to ask about first.</param>
    /// <param name="place">Its corrections.</param>
    /// <param name="pivotShare">What the pivot's mass is multiplied by.</param>
    [MethodImpl(Hot.Loop)]
    public int Code(int value, in Mixture mixture, int pivot, Corrections place, float pivotShare = 1)
    {
        Span<Odds> questions = byQuestion.AsSpan(place.Context * Questions, Questions);
        (float above, float below) = mixture.Tails(pivot, 1);
        above = pivot < range.Max ? above : 0;
        below = pivot > range.Min ? below : 0;
        float here = AtLeast(1 - above - below, LeastPivotMass) * pivotShare;
        if (Ask(value == pivot, here, above + below, ref questions[PivotQuestion], ref ValueOdds(place.Group, pivot)))
        {
            return pivot;
        }

        bool up = pivot == range.Min || (pivot < range.Max && Ask(value > pivot, above, below, ref questions[SideQuestion]));
        int distance = CodeDistance(Math.Abs(value - pivot), mixture, new Side(pivot, up), up ? above : below, place);
        return up ? pivot + distance : pivot - distance;
    }

    /// <summary>Codes an answer, given the masses of yes and no.</summary>
    [MethodImpl(Hot.Inline)]
    public bool Ask(bool answer, float yes, float no, ref Odds odds)
    {
        float probability = Share(yes * odds.Factor, no);
        answer = CodeAnswer(answer, probability);
        odds.Learn(answer, probability);
        return answer;
    }

    [MethodImpl(Hot.Inline)]
    private static float AtLeast(float mass, float least) => mass > least ? mass : least;

    [MethodImpl(Hot.Inline)]
    private static float Share(float yes, float no)
    {
        yes = AtLeast(yes, LeastMass);
        return yes / (yes + AtLeast(no, LeastMass));
    }

    /// <summary>
    /// The distance lies from <c>near</c> up to <c>far</c>. Each has the mass of all that is at least so far out.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private int CodeDistance(int distance, in Mixture mixture, Side side, float nearMass, Corrections place)
    {
        Span<Odds> questions = byQuestion.AsSpan(place.Context * Questions, Questions);
        int near = 1;
        int far = 1 + (side.Up ? range.Max - side.Pivot : side.Pivot - range.Min);
        float farMass = 0;
        int width = 1 << int.Log2((int)Math.Clamp(BucketShare * mixture.Scale, 1, ushort.MaxValue));
        for (int bucket = 0; near + width < far; bucket++)
        {
            int edge = near + width;
            float beyond = side.Tail(mixture, edge);
            int rank = Math.Min(bucket, EvenBuckets);
            bool inside = width > 1
                ? Ask(distance < edge, nearMass - beyond, beyond, ref questions[WideQuestions + rank])
                : Ask(
                    distance < edge, nearMass - beyond, beyond,
                    ref questions[NarrowQuestions + rank], ref ValueOdds(place.Group, side.At(near)));
            if (inside)
            {
                (far, farMass) = (edge, beyond);
                break;
            }

            (near, nearMass) = (edge, beyond);
            width *= bucket < EvenBuckets - 1 ? 1 : 2;
        }

        while (far - near > 1)
        {
            int middle = (near + far) / 2;
            float beyond = side.Tail(mixture, middle);
            if (CodeAnswer(distance < middle, Share(nearMass - beyond, beyond - farMass)))
            {
                (far, farMass) = (middle, beyond);
            }
            else
            {
                (near, nearMass) = (middle, beyond);
            }
        }

        return near;
    }

    [MethodImpl(Hot.Inline)]
    private bool Ask(bool answer, float yes, float no, ref Odds first, ref Odds second)
    {
        float probability = Share(yes * (first.Factor * second.Factor), no);
        answer = CodeAnswer(answer, probability);
        first.Learn(answer, probability);
        second.Learn(answer, probability);
        return answer;
    }

    [MethodImpl(Hot.Inline)]
    private bool CodeAnswer(bool answer, float probability) =>
        !coder.Bit(!answer, Math.Clamp((int)(probability * Certain), 1, Certain - 1));

    [MethodImpl(Hot.Inline)]
    private ref Odds ValueOdds(int group, int value) =>
        ref byValue[(group * groupLength) + Math.Clamp(value, told.Min, told.Max) - told.Min];

    /// <summary>The values on one side of a pivot, by their distance from it.</summary>
    private readonly record struct Side(int Pivot, bool Up)
    {
        [MethodImpl(Hot.Inline)]
        public int At(int distance) => Up ? Pivot + distance : Pivot - distance;

        [MethodImpl(Hot.Inline)]
        public float Tail(in Mixture mixture, int distance)
        {
            (float above, float below) = mixture.Tails(Pivot, distance);
            return Up ? above : below;
        }
    }
}
