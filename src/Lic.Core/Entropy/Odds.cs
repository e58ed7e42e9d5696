using System.Runtime.CompilerServices;

namespace Lic.Entropy;

/// <summary>
/// A factor that corrects a model's odds on one kind of question, learned from the answers so far by Newton's method:
/// <code>
/// evidence += p (1 − p),   factor ×= 1 + (answer − p) / evidence
/// </code>
/// </summary>
internal struct Odds
{
    // The evidence that the model itself counts as, and the most that is remembered.
    private const float Prior = 10;
    private const float Memory = 200;
    private const float MaxFactor = 256;

    private float evidence;

    public float Factor { get; private set; }

    public static Odds[] NewTable(int count)
    {
        var table = new Odds[count];
        Array.Fill(table, new Odds { Factor = 1, evidence = Prior });
        return table;
    }

    [MethodImpl(Hot.Inline)]
    public void Learn(bool answer, float probability)
    {
        float more = evidence + (probability * (1 - probability));
        evidence = more < Memory ? more : Memory;
        float miss = (answer ? 1 : 0) - probability;
        Factor = Math.Clamp(Factor * (1 + (miss / evidence)), 1 / MaxFactor, MaxFactor);
    }
}
