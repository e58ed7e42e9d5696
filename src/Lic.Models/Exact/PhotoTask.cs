using Lic.Engine;
using Lic.Exact;
using Lic.Exact.Learned;
using Lic.Exact.Photo;
using Lic.Models.Training;
using static Lic.Exact.Photo.PixelFeatures;

namespace Lic.Models.Exact;

/// <summary>
/// Trains the network for photographs. The linear filters need a few thousand pixels to settle, so whole crops are walked, and
/// their pixels go into a pool from which each batch takes some at random.
/// </summary>
internal sealed class PhotoTask(ImageStore images) : ExactTask
{
    private const int PixelsPerBatch = 4096;
    private const int PoolPixels = 1 << 20;
    private const int CropSide = 144;

    // A channel's labels: the edges of its value, in scales from the prediction.
    private const int Labels = 2;

    private readonly List<Example> pool = [];

    // Examples that have been used, to be filled again.
    private readonly Stack<Example> spent = [];

    public override BranchedDesign Design => PixelFeatures.Design;

    public override string Unit => "pixel";

    /// <summary>Every pixel of a picture.</summary>
    public static BranchedBatch Sample(Raster picture)
    {
        var batch = new BranchedBatch(PixelFeatures.Design);
        new Sampler(Samples.AllOf(picture), [], example => example.AddTo(batch)).Walk(isKnown: true, default);
        return batch;
    }

    public override void Draw(BranchedBatch batch, Random random)
    {
        while (pool.Count < Math.Min(PoolPixels, (long)images.Count * CropSide * CropSide))
        {
            Raster crop = PhotoCrops.Draw(images, CropSide, random);
            new Sampler(Samples.AllOf(crop), spent, pool.Add).Walk(isKnown: true, default);
        }

        while (batch.Places < PixelsPerBatch)
        {
            int drawn = random.Next(pool.Count);
            pool[drawn].AddTo(batch);
            spent.Push(pool[drawn]);
            pool[drawn] = pool[^1];
            pool.RemoveAt(pool.Count - 1);
        }
    }

    public override Tensor Bits(BranchedBatch batch, BranchedModule network)
    {
        (Tensor Outputs, Tensor Labels)[] channels = [.. batch.Run(network).OfType<(Tensor, Tensor)>()];
        Tensor[] outputs = cat([.. channels.Select(answer => answer.Outputs)]).t().contiguous().split([2, 2, 1]);
        Tensor edges = cat([.. channels.Select(answer => answer.Labels)]).t().contiguous();
        Tensor scales = MixtureMass.Power(outputs[1]) * tensor([1, WideScale], [2, 1]);
        return MixtureMass.BitsOf(new MixtureMass(outputs[0], scales, outputs[2][0]).Between(edges[0], edges[1])).sum();
    }

    /// <summary>A pixel's features, and the labels of each of its channels.</summary>
    private sealed class Example
    {
        public short[] Row { get; } = new short[PixelFeatures.Design.Features];

        public float[] Edges { get; } = new float[Labels * Channels];

        public int ChannelCount { get; set; }

        public void AddTo(BranchedBatch batch)
        {
            int place = batch.AddPlace(Row);
            for (int channel = 0; channel < ChannelCount; channel++)
            {
                batch.AddQuestion(channel, place, Row, Edges.AsSpan(channel * Labels, Labels));
            }
        }
    }

    private sealed class Sampler(Samples samples, Stack<Example> spare, Action<Example> take)
        : PixelWalk(samples, BoundsOf(samples))
    {
        private readonly (int Count, int Max) form = (samples.Count, samples.Max);
        private readonly List<Example> inHand = [];

        protected override void CodeChannel(int channel, Span<int> values)
        {
            while (inHand.Count < values.Length)
            {
                inHand.Add(spare.Count > 0 ? spare.Pop() : new Example());
            }

            for (int lane = 0; lane < values.Length; lane++)
            {
                float scale = Sites[lane].Scale(channel);
                float error = values[lane] - Sites[lane].Prediction(channel);
                Span<float> edges = inHand[lane].Edges.AsSpan(Labels * channel);
                edges[0] = values[lane] == 0 ? -MixtureMass.Far : (error - 0.5f) / scale;
                edges[1] = values[lane] == form.Max ? MixtureMass.Far : (error + 0.5f) / scale;
            }

            if (channel == form.Count - 1)
            {
                HandOver();
            }
        }

        private static Rect BoundsOf(Samples samples) => new(0, 0, samples.Width, samples.Height);

        private void HandOver()
        {
            foreach ((int lane, Example example) in inHand.Index())
            {
                example.ChannelCount = form.Count;
                Rows[lane][..example.Row.Length].CopyTo(example.Row);
                take(example);
            }

            inHand.Clear();
        }
    }
}
