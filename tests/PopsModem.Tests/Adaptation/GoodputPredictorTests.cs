using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Tests.Coding;
using PopsModem.Tests.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Adaptation;

public sealed class GoodputPredictorTests
{
    [Fact]
    public void Each_rates_thresholds_are_those_of_the_real_decoder() => Assert.All(Mcs.All, mcs =>
    {
        (CodedChannel steady, CodedChannel fading) = (new(mcs, 1500), new(mcs, 1500) { Gain = CodedChannel.Rayleigh });
        Assert.InRange(steady.BlockLoss(McsThresholds.EsN0Db(mcs, 0) + 0.4, 8), 0, 0.4);
        Assert.InRange(steady.BlockLoss(McsThresholds.EsN0Db(mcs, 0) - 0.4, 8), 0.6, 1);
        Assert.InRange(fading.BlockLoss(McsThresholds.EsN0Db(mcs, 1) + 0.6, 8), 0, 0.4);
        Assert.InRange(fading.BlockLoss(McsThresholds.EsN0Db(mcs, 1) - 0.6, 8), 0.6, 1);
    });

    [Theory]
    [InlineData(0.3, 2e-5, 15)]
    [InlineData(0.7, 2e-3, 12)]
    [InlineData(2, 5e-5, 28)]
    [InlineData(5, 7e-4, 20)]
    [InlineData(10, 1e-5, 8)]
    [InlineData(18, 2e-4, 25)]
    public void The_chosen_mode_delivers_about_what_was_predicted(double spreadSamples, double doppler, double snrDb)
    {
        ScatteringFunction channel = ScatteringFunction.Exponential(spreadSamples, doppler);
        ModeChooser chooser = new(BuiltInCodebooks.Default);
        (Mode mode, Prediction prediction) = chooser.Choose(ChannelStatistics.Of(channel, snrDb), FrameShape.Usual);
        FrameFormat format = new(BuiltInCodebooks.Default, mode.EntryIndex, mode.Mcs, FrameShape.Usual.BlockBytes);

        double goodput = new Burst(format).GoodputOn(channel, snrDb, passes: 80);

        Assert.InRange(goodput / prediction.Goodput, 0.85, 1.15);
    }

    /// <summary>A weak far echo makes the spread large, and adds next to nothing to the diversity.</summary>
    [Theory]
    [InlineData(40, 0.03, 2e-4)]
    [InlineData(55, 0.1, 6e-5)]
    public void A_few_far_paths_are_not_taken_for_many(double echoSamples, double echoPower, double doppler)
    {
        ScatteringFunction channel = new(
            [new(0, 1, 0, doppler), new(1, 0.5, 0, doppler), new(echoSamples, echoPower, 0, doppler)]);

        Assert.InRange(new Burst(Burst.ChosenFor(channel, 25)).LossOn(channel, 25, passes: 80), 0, 0.25);
    }

    [Fact]
    public void A_pinned_entry_or_rate_is_kept()
    {
        (ModeChooser chooser, ChannelStatistics channel) = (new(BuiltInCodebooks.Default), new(25, 1, 1e-5));

        Assert.Equal(3, chooser.Choose(channel, FrameShape.Usual, entryIndex: 3).Mode.EntryIndex);
        Assert.Equal(Mcs.Default, chooser.Choose(channel, FrameShape.Usual, mcs: Mcs.Default).Mode.Mcs);
    }

    [Fact]
    public void Where_nothing_gets_through_the_lowest_rate_is_chosen() => Assert.Equal(
        Mode.Robust.Mcs, new ModeChooser(BuiltInCodebooks.Default).Choose(new(-30, 3, 1e-3), FrameShape.Usual).Mode.Mcs);
}
