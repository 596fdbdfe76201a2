using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Tests.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Adaptation;

public sealed class IterationGainTests
{
    private static readonly ModeChooser Chooser = new(BuiltInCodebooks.Second);

    [Theory]
    [InlineData(1.7, 3.6e-3, 29)]
    [InlineData(6.5, 1.1e-3, 22)]
    [InlineData(16, 5e-4, 27)]
    public void The_mode_chosen_for_four_passes_delivers_about_what_was_predicted_and_more_than_one_pass_could(
        double spreadSamples, double doppler, double snrDb)
    {
        ScatteringFunction paths = ScatteringFunction.Exponential(spreadSamples, doppler);
        ChannelStatistics channel = ChannelStatistics.Of(paths, snrDb);
        (Mode mode, Prediction predicted) = Chooser.Choose(channel, FrameShape.Usual with { Passes = 4 });
        FrameFormat format = new(BuiltInCodebooks.Second, mode.EntryIndex, mode.Mcs, FrameShape.Usual.BlockBytes);

        double goodput = new Burst(format, frames: 4).GoodputOn(paths, snrDb, 5);

        Assert.InRange(goodput / predicted.Goodput, 0.85, 1.15);
        Assert.InRange(goodput / Chooser.Choose(channel, FrameShape.Usual).Prediction.Goodput, 1.1, 2);
    }

    [Fact]
    public void Each_pass_buys_less_than_the_one_before_and_none_beats_thermal_noise()
    {
        Mode mode = new(0, Mcs.Parse("64qam-3/4"));
        double MarginDb(ChannelStatistics channel, int passes) =>
            Chooser.Predict(channel, mode, FrameShape.Usual with { Passes = passes }).MarginDb;
        double[] fading = [.. Enumerable.Range(1, 4).Select(passes => MarginDb(new(30, 3, 1.5e-3), passes))];
        double[] gains = [.. fading.Zip(fading.Skip(1), (before, after) => after - before)];
        Assert.Equal(gains.OrderDescending(), gains);
        Assert.InRange(gains[^1], 0.01, 1);

        ChannelStatistics whiteNoise = ChannelStatistics.Of(ScatteringFunction.Ideal, 10);
        Assert.InRange(MarginDb(whiteNoise, 16) - MarginDb(whiteNoise, 1), 0, 0.5);
    }
}
