using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transfer;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Adaptation;

public sealed class ErrorBudgetTests
{
    private const int Frames = 30;

    private static readonly FaultyAir Clean = new(ScatteringFunction.Ideal, 32) { CarrierOffset = 0.002 };

    /// <summary>Each with the power of its error over the signal's, from theory. What the pilots alias counts twice.</summary>
    private static readonly Dictionary<string, (FaultyAir Air, ErrorCause Cause, double? ErrorDb)> Faults = new()
    {
        ["noise"] = (Clean with { SnrDb = 12 }, ErrorCause.Noise, -13),
        ["amplifier"] = (Clean with { Impairments = new() { AmplifierBackoffDb = 3 } }, ErrorCause.Distortion, -18.5),
        ["phase noise"] = (Clean with { Impairments = new() { PhaseNoiseDegrees = 6 } }, ErrorCause.PhaseNoise, -19.6),
        ["slow phase noise"] = (
            Clean with { Impairments = new() { PhaseNoiseDegrees = 10, PhaseNoiseCorner = 1e-3 } }, ErrorCause.PhaseNoise, null),
        ["shaken carrier"] = (Clean with { CarrierWobble = (6e-4, 3e-3) }, ErrorCause.PhaseNoise, -14),
        ["mirror"] = (Clean with { Impairments = new() { IqPhaseDegrees = 12 } }, ErrorCause.MirrorImage, -19.6),
        ["gain"] = (Clean with { GainRipple = (1.5, 3e-3) }, ErrorCause.MovingGain, -15.3),
        ["droop"] = (Clean with { SnrDb = 15, SenderDroop = 9 }, ErrorCause.Droop, null),
        ["echo"] = (WithEcho(33), ErrorCause.FarEcho, null),
        ["late echo"] = (WithEcho(90), ErrorCause.FarEcho, -15),
        ["two rays"] = (
            Clean with { SnrDb = 25, Paths = new([new(0, 1, 834e-6, Fades: false), new(33, 0.0316, -834e-6, Fades: false)]) },
            ErrorCause.FarEcho,
            null),
        ["echo past the passes"] = (
            Clean with { SnrDb = 27, Paths = new([new(0, 1, 385e-6, Fades: false), new(43, 0.035, -385e-6, Fades: false)]) },
            ErrorCause.FarEcho,
            null),
        ["fading"] = (Clean with { Paths = ScatteringFunction.Exponential(8, 1.5e-3) }, ErrorCause.Fading, null),
        ["amplifier in fading"] = (
            Clean with { Paths = ScatteringFunction.Exponential(2, 2e-4), Impairments = new() { AmplifierBackoffDb = 2 } },
            ErrorCause.Distortion,
            null),
    };

    public static TheoryData<string> Names => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_fault_is_named_and_sized_and_leaves_the_others_little(string name)
    {
        (FaultyAir air, ErrorCause cause, double? errorDb) = Faults[name];

        ErrorBudget budget = Assess(air).Budget;

        Assert.Equal(cause, budget.Dominant);
        Assert.InRange(budget.CostDb(cause), 2.5, 60);
        if (errorDb is { } expected)
        {
            Assert.Equal(expected, Decibels.FromPower(budget[cause]), tolerance: 2.5);
            Assert.Equal(-expected, budget.SinrDb, tolerance: 2.5);
        }
    }

    [Theory]
    [InlineData(33)]
    [InlineData(60)]
    [InlineData(128)]
    public void A_far_echo_is_placed_and_is_not_taken_for_noise(double late)
    {
        ChannelAssessment assessment = Assess(WithEcho(late));
        (double delaySamples, double levelDb) = assessment.Budget.FarEcho!.Value;
        Assert.Equal(late, delaySamples, tolerance: 1);
        Assert.Equal(-15.2, levelDb, tolerance: 1.5);
        Assert.Equal(Clean.SnrDb, assessment.Channel.SnrDb, tolerance: 1);
    }

    [Fact]
    public void Only_fading_that_no_entry_is_for_is_past_the_range()
    {
        ErrorBudget paper = Assess(Clean with { Paths = ScatteringFunction.Exponential(3.2, 1.57e-3) }).Budget;
        Assert.Null(paper.FarEcho);
        Assert.False(paper.IsFadingPastRange);
        Assert.True(Assess(Faults["fading"].Air).Budget.IsFadingPastRange);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(18)]
    [InlineData(26)]
    public void A_receivers_droop_does_not_raise_the_SNR(double snrDb) =>
        Assert.Equal(snrDb + 0.8, Assess(Clean with { SnrDb = snrDb, ReceiverDroop = 4 }).Channel.SnrDb, tolerance: 2);

    [Theory]
    [InlineData("amplifier")]
    [InlineData("phase noise")]
    [InlineData("mirror")]
    [InlineData("gain")]
    public void Faults_that_are_not_noise_lower_the_SINR_and_not_the_SNR(string name) =>
        Assert.Equal(25, Assess(Faults[name].Air with { SnrDb = 25 }).Channel.SnrDb, tolerance: 2);

    [Theory]
    [InlineData(0, 18)]
    [InlineData(3, 25)]
    [InlineData(6, 32)]
    public void An_amplifiers_shoulders_are_not_taken_for_noise(double backoffDb, double snrDb)
    {
        FaultyAir air = Clean with { SnrDb = snrDb, Impairments = new() { AmplifierBackoffDb = backoffDb } };
        Assert.Equal(snrDb, Assess(air).Channel.SnrDb, tolerance: 1);
    }

    [Theory]
    [InlineData(3, 5e-3)]
    [InlineData(1, 1e-2)]
    public void Impulses_that_hit_every_header_are_not_taken_for_noise(int samples, double rate)
    {
        InterfererModel impulses = InterfererModel.Impulses(sirDb: -30, rate, samples);
        FaultyAir air = Clean with { SnrDb = 25, Impairments = new() { Interferers = [impulses] } };
        Assert.Equal(25, Assess(air).Channel.SnrDb, tolerance: 1.5);
    }

    /// <summary>A carrier that swings by ±d at a rate f turns the phase by a variance of (d/f)²/2.</summary>
    [Fact]
    public void A_shaken_carrier_is_measured_under_echoes_that_drown_it_on_every_subcarrier()
    {
        FaultyAir air = new(ScatteringFunction.Exponential(14, 5e-5), 25);

        Assert.InRange(CommonModeFrom5To12(air with { CarrierWobble = (1.5e-4, 1e-3) }) / (0.15 * 0.15 / 2), 0.6, 1.3);
        Assert.InRange(CommonModeFrom5To12(air), 0, 3e-4);

        static double CommonModeFrom5To12(FaultyAir air)
        {
            ChannelShape shape = new();
            air.Sound(frames: 15).Describe(shape);
            return shape.CommonMode[5..12].ToArray().Sum();
        }
    }

    [Fact]
    public void The_tail_that_fast_fading_hides_counts_in_the_delay_spread() =>
        Assert.InRange(Assess(Faults["fading"].Air).Channel.DelaySpreadSamples, 0.85 * 8, 1.1 * 8);

    [Theory]
    [InlineData(0.6, 4.2e-3, 30)]
    [InlineData(2, 4.8e-3, 20)]
    [InlineData(1, 5.5e-3, 14)]
    [InlineData(0.5, 6.5e-3, 30)]
    public void Fading_that_outruns_the_header_is_measured_by_its_ICI(double spreadSamples, double doppler, double snrDb)
    {
        FaultyAir air = new(ScatteringFunction.Exponential(spreadSamples, doppler), snrDb);
        Assert.InRange(Assess(air).Channel.Doppler / doppler, 0.75, 1.25);
    }

    [Fact]
    public void A_carrier_that_wanders_far_is_neither_such_fading_nor_a_late_echo()
    {
        ChannelStatistics channel = Assess(Clean with { SnrDb = 20, CarrierWobble = (5e-3, 9e-6) }).Channel;
        Assert.InRange(channel.Doppler, 0, 1.5e-3);
        Assert.InRange(channel.DelaySpreadSamples, 0, 10);
    }

    [Fact]
    public void A_faint_fast_echo_is_not_taken_for_the_ghost_of_a_slow_one()
    {
        ScatteringFunction rays = new([new(0, 1, 9e-4, Fades: false), new(45, 0.01, -9e-4, Fades: false)]);
        Assert.InRange(Assess(new FaultyAir(rays, 25)).Channel.Doppler, 1.6e-3, 2e-3);
    }

    [Fact]
    public void An_echo_with_a_shift_of_its_own_shows_as_Doppler_and_a_drifting_carrier_does_not()
    {
        ScatteringFunction rays = new([new(0, 1, 834e-6, Fades: false), new(33, 0.0316, -834e-6, Fades: false)]);
        Assert.InRange(Assess(new FaultyAir(rays, 25)).Channel.Doppler, 834e-6, 2000e-6);
        Assert.InRange(Assess(Clean with { CarrierWobble = (1e-2, 2e-7) }).Channel.Doppler, 0, 2e-4);
    }

    [Theory]
    [InlineData("amplifier")]
    [InlineData("phase noise")]
    [InlineData("mirror")]
    [InlineData("gain")]
    [InlineData("droop")]
    [InlineData("echo")]
    [InlineData("late echo")]
    [InlineData("two rays")]
    [InlineData("echo past the passes")]
    [InlineData("fading")]
    [InlineData("slow phase noise")]
    [InlineData("shaken carrier")]
    public void The_mode_advised_delivers_and_a_much_faster_one_does_not(string name)
    {
        FaultyAir air = Faults[name].Air;
        Mode mode = ModeChoice.Advise(BuiltInCodebooks.Second, air.Sound(Frames), IterationGain.UsualPasses).Mode;

        Assert.InRange(air.Delivered(mode, frames: 20), 0.6, 1);
        Assert.All(
            Mcs.All.Where(mcs => mcs.InformationBitsPerSymbol >= 1.6 * mode.Mcs.InformationBitsPerSymbol).Take(1),
            faster => Assert.InRange(air.Delivered(mode with { Mcs = faster }, frames: 10), 0, 0.6));
    }

    [Fact]
    public void A_second_antenna_raises_the_advice_to_a_mode_that_one_alone_cannot_carry()
    {
        Codebook codebook = BuiltInCodebooks.Default;
        FaultyAir first = new(ScatteringFunction.Exponential(3.2, 1.57e-3), 15), second = first with { Seed = 2 };
        ChannelStatisticsEstimator estimator = new(memoryFrames: 1000);
        HearBoth(new Mode(0, Mcs.Default), frame => estimator.Add(frame.Observation));

        Mode mode = new ChannelAssessment(codebook).Advise(estimator, FrameShape.Usual, new ModeChooser(codebook));

        int good = 0;
        FrameFormat format = HearBoth(mode, frame => good += frame.BlocksOk);
        Assert.InRange(8.0 * format.BlockBytes * good / (Frames * format.SampleCount), 1.45, 2.5);
        Assert.InRange(first.Delivered(mode, frames: 10), 0, 0.3);

        FrameFormat HearBoth(Mode sent, Action<ReceivedFrame> onFrame)
        {
            FrameFormat sentFormat = new(codebook, sent.EntryIndex, sent.Mcs, 1500);
            IqSample[] samples = FaultyAir.Frames(sentFormat, Frames);
            FrameReceiver receiver = new([codebook], new ChannelMemory(), onFrame, antennas: 2) { MaxPasses = 1 };
            receiver.Process(first.Pass(samples), second.Pass(samples));
            receiver.Flush();
            return sentFormat;
        }
    }

    private static FaultyAir WithEcho(double late) =>
        Clean with { Paths = new([new(0, 1, Fades: false), new(late, 0.03, Fades: false)]) };

    private static ChannelAssessment Assess(FaultyAir air)
    {
        ChannelAssessment assessment = new(BuiltInCodebooks.Default);
        assessment.Refit(air.Sound(Frames));
        return assessment;
    }
}
