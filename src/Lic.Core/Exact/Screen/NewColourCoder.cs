using System.Runtime.CompilerServices;
using Lic.Entropy;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>
/// Codes a pixel that no guess gave, channel by channel. In a photograph that is the error of a linear prediction. Elsewhere
/// it is the sample's own bits, so that contexts can learn which colours occur: they serve as a palette of any size.
/// </summary>
internal sealed class NewColourCoder
{
    private const int MaxChannels = 4;
    private const int NibbleBits = 4;
    private const int MaxDepth = 16;

    // The contexts of a sample's bits: those that are hashed for each nibble, and then those that are made for each bit.
    private const int NibbleContexts = 7;
    private const int BitContexts = 5;
    private const int PerBitBits = 14;

    // The tree of an error: whether it is zero, its sign, whether it is longer than each length, and then its second bit.
    private const int ErrorContexts = 4;
    private const int ZeroNode = 0;
    private const int SignNode = 1;
    private const int LengthNodes = 1;
    private const int LastLengthNode = 9;
    private const int SecondBitNodes = 8;

    private readonly SymbolCoder coder;
    private readonly Canvas canvas;
    private readonly ChannelPredictor[] channels;
    private readonly ColourCache cache;
    private readonly TreeMixer bitMixer;
    private readonly TreeMixer errorMixer;
    private readonly int max;
    private readonly int depth;

    // The predictors have this row's columns up to here.
    private int known;

    public NewColourCoder(SymbolCoder coder, Samples samples, Canvas canvas, int tableBits)
    {
        this.coder = coder;
        this.canvas = canvas;
        max = samples.Max;
        depth = Length(max);
        channels = ChannelPredictor.For(samples);
        cache = new ColourCache(coder, canvas);
        int[] bitContexts = [.. Enumerable.Repeat(tableBits, NibbleContexts), .. Enumerable.Repeat(PerBitBits, BitContexts)];
        bitMixer = new TreeMixer(coder, bitContexts, 2 * MaxChannels * MaxDepth);
        errorMixer = new TreeMixer(coder, [.. Enumerable.Repeat(tableBits - 1, ErrorContexts)], MaxChannels * TreeMixer.Nodes);
    }

    public void EndRow()
    {
        CatchUp(canvas.Width);
        known = 0;
        foreach (ChannelPredictor channel in channels)
        {
            channel.StartRow();
        }
    }

    /// <param name="x">The column.</param>
    /// <param name="pixel">An encoder's pixel.</param>
    /// <param name="isPhoto">Whether it lies in a photograph.</param>
    /// <param name="refused">The likeliest colour that it is known not to be.</param>
    /// <param name="matched">The colour at the latest match, which may be like it. A photograph does not use it.</param>
    [MethodImpl(Hot.Loop)]
    public ulong Code(int x, ulong pixel, bool isPhoto, ulong? refused, ulong matched)
    {
        CatchUp(x);
        known = x + 1;
        int at = x + ChannelPredictor.Margin;
        Span<float> inputs = stackalloc float[ChannelPredictor.Inputs];
        var sample = new Sample { Refused = refused ?? 0, FollowsRefused = refused is not null, Matched = matched };
        bool usesCache = !isPhoto && channels.Length > 1;
        ulong? cached = null;
        for (; sample.Order < channels.Length; sample.Order++)
        {
            ChannelPredictor channel = channels[sample.Order];
            sample.Channel = channel.Channel;
            sample.Prediction = PredictiveCoder.WithinRange(channel.Predict(at, inputs, out float power), max);
            sample.Guess = (int)(sample.Prediction + 0.5f);
            sample.Energy = PredictiveCoder.ContextOf(channel.ErrorEnergy(at));

            int value = sample.Of(pixel);
            if (cached is { } colour)
            {
                value = sample.Of(colour);
            }
            else
            {
                value = isPhoto ? CodeError(value, sample) : CodeBits(value, sample);
                cached = usesCache && sample.Order == 0 ? cache.Code(sample.Channel, value, pixel, refused) : null;
            }

            channel.Learn(at, value, sample.Prediction, inputs, power);

            sample.Earlier |= Samples.InChannel(value, sample.Channel);
            sample.FollowsRefused &= value == sample.Of(sample.Refused);
            sample.EarlierError = sample.LastError;
            sample.LastError = value - sample.Guess;
            sample.LastStep = value - sample.Of(canvas.West);
            sample.LastRise = value - sample.Of(canvas.North);
        }

        if (usesCache)
        {
            cache.Learn(channels[0].Channel, sample.Earlier);
        }

        return sample.Earlier;
    }

    [MethodImpl(Hot.Inline)]
    private void CatchUp(int x)
    {
        if (known < x)
        {
            foreach (ChannelPredictor channel in channels)
            {
                channel.Repeat(known + ChannelPredictor.Margin, canvas.Latest(x - known));
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private int CodeBits(int value, in Sample sample)
    {
        int west = sample.Of(canvas.West);
        int north = sample.Of(canvas.North);
        int northWest = sample.Of(canvas.NorthWest);
        int northEast = sample.Of(canvas.NorthEast);
        int coarse = depth - 3;
        ulong earlier = Fold(sample.Earlier, (ulong)sample.Order);
        ulong outline = Pack(west >> coarse, north >> coarse, northWest >> coarse, northEast >> coarse);
        ulong farther = Pack(sample.Of(canvas.Back(2)) >> coarse, sample.Of(canvas.Near(0, 2)) >> coarse);
        ReadOnlySpan<ulong> contexts =
        [
            earlier,
            Fold(earlier, canvas.West),
            Fold(earlier, canvas.North),
            Fold(earlier, canvas.West, canvas.North),
            Fold(earlier, sample.Matched),
            Fold(earlier, outline),
            sample.Order == 0 ? Fold(outline, farther) : Pack(sample.Order, sample.Of(canvas.West), sample.LastStep),
        ];

        // What the sample would be if it changed as the last channel did. The first channel follows the slope instead.
        int fromWest = sample.Order == 0 ? west + north - northWest : west + sample.LastStep;
        int fromNorth = north + sample.LastRise;
        int refused = sample.Of(sample.Refused);
        int stepSize = Length(Math.Abs(sample.Order == 0 ? north - northWest : sample.LastStep));
        int riseSize = Length(Math.Abs(sample.Order == 0 ? west - northWest : sample.LastRise));
        int errorSize = Length(Math.Abs(sample.LastError));
        int coded = 0;
        int node = 1;
        for (int bit = depth - 1; bit >= 0; bit--)
        {
            if (bit % NibbleBits == NibbleBits - 1)
            {
                node = 1;
                for (int i = 0; i < contexts.Length; i++)
                {
                    bitMixer.Select(i, Fold(contexts[i], Pack(coded, bit)));
                }
            }

            // The least value for which this bit is 1.
            int split = coded | (1 << bit);
            int place = (sample.Order * MaxDepth) + bit;
            bool isOnRefused = sample.FollowsRefused && (refused ^ coded) >> (bit + 1) == 0;
            int refusedBit = isOnRefused ? 1 + ((refused >> bit) & 1) : 0;
            int predicted = Side(sample.Guess, split, bit);
            ulong sides = Pack(place, Side(west, split, bit), Side(north, split, bit), refusedBit);
            bitMixer.SelectOne(NibbleContexts, Pack(place, predicted, sample.Energy / 3), node);
            bitMixer.SelectOne(NibbleContexts + 1, Pack(place, Side(fromWest, split, bit), stepSize), node);
            bitMixer.SelectOne(NibbleContexts + 2, Pack(place, Side(fromNorth, split, bit), riseSize), node);
            bitMixer.SelectOne(NibbleContexts + 3, Pack(place, predicted, refusedBit, errorSize), node);
            bitMixer.SelectOne(NibbleContexts + 4, sides, node);
            bool isSet = bitMixer.Code(((value >> bit) & 1) == 1, node, (2 * place) + Flag(isOnRefused));
            coded = isSet ? split : coded;
            node = (2 * node) + Flag(isSet);
        }

        return coded;
    }

    /// <summary>On which side of a split a value lies, and about how far, up to twice the width of either side.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Side(int value, int split, int bit)
    {
        int offset = value - split;
        int sign = offset >> 31;
        return Math.Min(Length(offset ^ sign), bit + 2) ^ sign;
    }

    [MethodImpl(Hot.Loop)]
    private int CodeError(int value, in Sample sample)
    {
        // Errors count as positive towards the unrounded prediction, which is the likelier side.
        int direction = sample.Prediction < sample.Guess ? -1 : 1;
        int fraction = (int)(8 * Math.Abs(sample.Prediction - sample.Guess));
        int order = sample.Order;
        int guess = sample.Guess;
        int west = (sample.Of(canvas.West) + sample.LastStep - guess) * direction;
        int north = (sample.Of(canvas.North) + sample.LastRise - guess) * direction;
        int lastError = SignedLength(sample.LastError * direction);
        int earlierError = SignedLength(sample.EarlierError * direction);
        errorMixer.Select(0, Pack(order, sample.Energy, fraction));
        errorMixer.Select(1, Pack(order, SignedLength(west), SignedLength(north), sample.Energy / 4));
        errorMixer.Select(2, Pack(order, lastError, earlierError, sample.Energy / 4));
        errorMixer.Select(3, Fold(sample.Earlier, Pack(order, guess, direction)));

        int error = (value - guess) * direction;
        if (!CodeNode(error != 0, ZeroNode, order))
        {
            return guess;
        }

        bool isNegative = CodeNode(error < 0, SignNode, order);
        int size = Math.Abs(error);
        int length = 1;
        while (length < depth && CodeNode(size >> length != 0, Math.Min(LengthNodes + length, LastLengthNode), order))
        {
            length++;
        }

        int coded = 1;
        if (length > 1)
        {
            int rawBits = length - 2;
            bool second = CodeNode(((size >> rawBits) & 1) == 1, Math.Min(SecondBitNodes + length, TreeMixer.Nodes - 1), order);
            coded = ((0b10 + Flag(second)) << rawBits) | coder.Bits(size, rawBits);
        }

        return Math.Clamp(guess + ((isNegative ? -coded : coded) * direction), 0, max);
    }

    [MethodImpl(Hot.Inline)]
    private bool CodeNode(bool bit, int node, int order) => errorMixer.Code(bit, node, (order * TreeMixer.Nodes) + node);

    /// <summary>What is known of the sample that is being coded.</summary>
    private struct Sample
    {
        public int Order;
        public int Channel;
        public float Prediction;
        public int Guess;
        public int Energy;
        public ulong Matched;
        public ulong Refused;

        // The pixel's channels so far, and whether they are all those of the refused colour.
        public ulong Earlier;
        public bool FollowsRefused;

        // The last channel less its guess, its west and its north; and the one before less its guess.
        public int LastError;
        public int LastStep;
        public int LastRise;
        public int EarlierError;

        [MethodImpl(Hot.Inline)]
        public readonly int Of(ulong pixel) => Samples.Channel(pixel, Channel);
    }
}
