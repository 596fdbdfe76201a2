using PopsModem.Channels;
using PopsModem.Hardware.Radios;
using PopsModem.Signals;

namespace PopsModem.Host.Tests.Hardware.Radios;

public class AgcTests
{
    private const int BlockSamples = 200;
    private const double Rate = 20e3;

    [Theory]
    [InlineData(10, -50)]
    [InlineData(-14, -40)]
    [InlineData(-60, -80)]
    public void One_burst_a_second_ends_up_unclipped_and_clear_of_8_bit_noise_and_then_the_gain_rests(
        double burstDbfs, double noiseDbfs)
    {
        Agc control = new(Rate, lowestDb: -40, highestDb: 60, startDb: 0);
        NoiseSource noise = new(seed: 1);
        IqSample[] block = new IqSample[BlockSamples];
        double lastChangeSeconds = 0;
        for (int index = 0; index < 6000; index++)
        {
            // The DC spike must not pass for noise.
            Array.Fill(block, new IqSample(0.05f, 0));
            noise.Add(block, Decibels.ToPower(control.GainDb + (index % 100 == 0 ? burstDbfs : noiseDbfs)));
            lastChangeSeconds = control.Observe(new(block)) ? index * BlockSamples / Rate : lastChangeSeconds;
        }

        Assert.InRange(burstDbfs + control.GainDb, -25, -9);
        Assert.InRange(lastChangeSeconds, 0, 15);
    }

    [Fact]
    public void Exact_silence_raises_the_gain_to_its_limit_and_no_further()
    {
        Agc control = new(Rate, lowestDb: 0, highestDb: 33, startDb: 10);
        Assert.Equal(3, Enumerable.Range(0, 2000).Count(_ => control.Observe(new(new IqSample[BlockSamples]))));
        Assert.Equal(33, control.GainDb);
    }
}
