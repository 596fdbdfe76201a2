using PopsModem.Hardware.Radios;

namespace PopsModem.Host.Tests.Hardware.Radios;

public class SampleRingTests
{
    [Fact]
    public void Lent_samples_stay_whole_and_every_other_is_read_in_order_or_counted_as_a_gap()
    {
        SampleRing ring = new(capacity: 100, longestBatch: 30);
        Random random = new(1);
        int written = 0, expected = 0, gaps = 0;
        for (int turn = 0; turn < 2000; turn++)
        {
            ReadOnlySpan<IqSample> lent = ring.Read(1, mostSamples: 30, TimeSpan.Zero, out long gap).First;
            for (int writes = random.Next(3); writes > 0; writes--)
            {
                IqSample[] block = [.. Enumerable.Range(0, random.Next(1, 50)).Select(_ => new IqSample(written++, 0))];
                ring.Write(new AntennaSamples(block));
            }

            Assert.All(lent.ToArray(), sample => Assert.Equal(expected++, sample.I));
            expected += (int)gap;
            gaps += gap > 0 ? 1 : 0;
        }

        Assert.InRange(written - expected, 0, 200);
        Assert.InRange(gaps, 50, 1000);
    }
}
