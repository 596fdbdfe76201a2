using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;
using PopsModem.Transfer;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Sounding;

public sealed class PeakLevelTallyTests
{
    private static readonly FaultyAir Air = new(ScatteringFunction.Exponential(2, 2e-4), 22);

    [Theory]
    [InlineData("qpsk-1/2", 1)]
    [InlineData("16qam-2/3", 4)]
    [InlineData("64qam-2/3", 6)]
    public void Peak_level_is_told_from_an_amplifier_that_distorts_as_much(string mcs, double backoffDb)
    {
        Assert.Equal(TransmitLevel.Peak, Heard(Air with { Level = TransmitLevel.Peak }, mcs).PeakLevel.Level);
        Assert.Equal(TransmitLevel.Mean, Heard(Air, mcs).PeakLevel.Level);

        ChannelStatisticsEstimator amplified =
            Heard(Air with { SnrDb = 30, Impairments = new() { AmplifierBackoffDb = backoffDb } }, mcs);
        Assert.Equal(PeakLevel.Of(Mcs.Parse(mcs)).DistortionDb, Decibels.FromPower(amplified.Distortion), tolerance: 2);
        Assert.Equal(TransmitLevel.Mean, amplified.PeakLevel.Level);
    }

    [Fact]
    public void Slow_frames_at_peak_level_lead_to_a_fast_mode_that_arrives_at_that_level_and_to_no_fault()
    {
        FaultyAir air = Air with { Level = TransmitLevel.Peak };

        (Mode mode, ErrorBudget budget) = ModeChoice.Advise(BuiltInCodebooks.Second, air.Sound(20), IterationGain.UsualPasses);

        // The distortion of the frames heard would allow 3.3 bits a symbol at most.
        Assert.InRange(mode.Mcs.InformationBitsPerSymbol, 4.5, 7);
        Assert.InRange(air.Delivered(mode, frames: 20), 0.7, 1);
        Assert.InRange(budget[ErrorCause.Distortion], 0, 0.003);
    }

    private static ChannelStatisticsEstimator Heard(FaultyAir air, string mcs)
    {
        ChannelStatisticsEstimator estimator = new(memoryFrames: 100);
        air.Hear(new Mode(0, Mcs.Parse(mcs)), frames: 8, frame => estimator.Add(frame.Observation));
        return estimator;
    }
}
