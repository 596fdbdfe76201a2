using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Tests.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Sounding;

public sealed class ChannelStatisticsEstimatorTests
{
    public static TheoryData<string> Channels => [.. ReferenceChannels.All.Select(known => known.Name)];

    /// <summary>Most of these entries and rates are hopeless on most of these channels, so only their headers decode.</summary>
    [Theory]
    [MemberData(nameof(Channels))]
    public void The_reference_channels_are_measured_whatever_the_mode(string name)
    {
        ScatteringFunction channel = ReferenceChannels.All.Single(known => known.Name == name).Channel;
        for (int entry = 0; entry < BuiltInCodebooks.Default.Entries.Count; entry += 3)
        {
            AssertMeasured(channel, 5 + (entry * 25 / 15.0), entry, entry % 2 == 0 ? "256qam-5/6" : "16qam-1/2");
        }
    }

    [Theory]
    [InlineData("tdl-a", 4)]
    [InlineData("tdl-c", 2)]
    [InlineData("tdl-d", 1)]
    public void So_are_profiles_that_are_not_exponential_and_a_line_of_sight(string profile, double spreadSamples) =>
        AssertMeasured(StandardProfiles.Tdl(profile, spreadSamples, 5e-4), 20);

    [Theory]
    [InlineData(0.5, 0, 1.5e-3)]
    [InlineData(0.5, 1, 1.5e-3)]
    [InlineData(0.5, -0.7, 1e-4)]
    [InlineData(0.8, 0.35, 4e-4)]
    [InlineData(0.8, -1, 4e-4)]
    [InlineData(0.9, 0, 1e-4)]
    [InlineData(0.9, 0.9, 1.5e-3)]
    public void So_is_a_line_of_sight_of_any_strength_from_any_angle(double share, double cosine, double doppler) =>
        AssertMeasured(LineOfSight(share, cosine, spreadSamples: 3, doppler), 20);

    [Fact]
    public void So_are_two_far_paths() =>
        AssertMeasured(new([new(0, 1, DopplerSpread: 3e-4), new(20.5, 0.5, DopplerSpread: 3e-4)]), 20);

    [Fact]
    public void So_is_a_steady_echo_with_a_shift_of_its_own() =>
        AssertMeasured(new([new(0, 1, Fades: false), new(10, 0.2, DopplerShift: -8e-4, Fades: false)]), 25);

    [Theory]
    [InlineData(0.0004, 0)]
    [InlineData(0.01, 0)]
    [InlineData(-0.08, 80)]
    public void Carrier_and_clock_offsets_are_neither_Doppler_nor_delay(double carrierOffset, double clockPpm) =>
        AssertMeasured(ScatteringFunction.Ideal, 20, carrierOffset: carrierOffset, clockPpm: clockPpm, frames: 600);

    [Theory]
    [InlineData(0, 3e-5, 15)]
    [InlineData(3.5, 8e-5, 30)]
    [InlineData(8, 3e-5, 5)]
    public void Fading_too_slow_to_show_within_short_frames_is_measured_between_them(
        double spread, double doppler, double snrDb) =>
        AssertMeasured(ScatteringFunction.Exponential(spread, doppler), snrDb, entry: 4, "64qam-5/6", bytes: 100);

    [Fact]
    public void Short_frames_with_no_carrier_offset_are_not_taken_for_DC() => Assert.All(Mcs.All, mcs =>
        AssertMeasured(ScatteringFunction.Ideal, 30, entry: 3, mcs.ToString(), carrierOffset: 0, bytes: 200));

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public void Equal_paths_far_apart_count_as_that_many_fades(int count)
    {
        ScatteringFunction channel = new(Enumerable.Range(0, count).Select(n => new ChannelPath(30.0 * n / count, 1, 0, 3e-4)));
        ChannelStatisticsEstimator estimator = new(memoryFrames: 1000);

        Burst.Receive(Burst.Channel(20, channel).Pass(new Burst(Burst.Usual(), frames: 200).Samples), estimator: estimator);

        Assert.InRange(estimator.Estimate().FadesInBand / count, 0.75, 1.3);
        Assert.Equal(count, ChannelStatistics.Of(channel, 20).FadesInBand, tolerance: 0.02);
    }

    private static ScatteringFunction LineOfSight(double share, double cosine, double spreadSamples, double doppler) => new([
        new(0, share, DopplerShift: cosine * doppler, Fades: false),
        .. ScatteringFunction.Exponential(spreadSamples, doppler).Paths
            .Select(path => path with { Power = (1 - share) * path.Power }),
    ]);

    private static void AssertMeasured(
        ScatteringFunction channel, double snrDb, int entry = 0, string mcs = "16qam-1/2",
        double carrierOffset = 0.002, double clockPpm = 0, int frames = 60, int bytes = 1500)
    {
        var format = Burst.Usual(mcs, bytes, entry);
        double cycles = channel.MaxDoppler == 0 ? 0 : 12 / channel.MaxDoppler;
        Burst burst = new(format, Math.Max(frames, (int)(cycles / format.SampleCount)));
        ChannelStatisticsEstimator estimator = new(memoryFrames: 100_000);

        Burst.Receive(Burst.Channel(snrDb, channel, carrierOffset, clockPpm).Pass(burst.Samples), estimator: estimator);

        ChannelStatistics measured = estimator.Estimate();
        Assert.Equal(snrDb, measured.SnrDb, 1.5);
        Assert.Equal(
            channel.RmsDelaySpreadSamples, measured.DelaySpreadSamples, Math.Max(0.5, 0.25 * channel.RmsDelaySpreadSamples));
        Assert.Equal(channel.MaxDoppler, measured.Doppler, Math.Max(2e-5, 0.25 * channel.MaxDoppler));
    }
}
