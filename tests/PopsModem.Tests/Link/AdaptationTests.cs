using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Receive;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Tests.Receive;
using PopsModem.Transmit;

namespace PopsModem.Tests.Link;

public class AdaptationTests
{
    private const long Second = 1_000_000;

    private static readonly LinkSettings Settings = FrameAir.Settings;

    [Theory]
    [InlineData("calm", "fast")]
    [InlineData("fast", "long")]
    public void After_a_sudden_change_the_link_measures_anew_and_changes_waveform_within_a_second(string from, string to)
    {
        SimulationResult result = Faultless.Run(new Scenario { Link = Settings, Legs = [Leg(from, 1.2), Leg(to, 1.4)] });
        ChannelStatistics truth = ChannelStatistics.Of(result.Legs[1].Leg.Channel, 25), measured = result.Legs[1].Estimate!.Value;
        Assert.InRange(measured.Doppler / truth.Doppler, 0.7, 1.3);
        Assert.Equal(truth.DelaySpreadSamples, measured.DelaySpreadSamples, (0.3 * truth.DelaySpreadSamples) + 0.3);
        Assert.NotEqual(result.Legs[0].UsualMode!.Value.EntryIndex, result.Legs[1].UsualMode!.Value.EntryIndex);
        Assert.InRange(result.ForwardGoodput(2_100_000, 2_600_000), 1.1, 3);
    }

    [Fact]
    public void Control_bytes_decode_though_the_expected_carrier_offset_is_out_of_date()
    {
        ChannelMemory memory = new();
        memory.Expect(ChannelStatistics.Of(ReferenceChannels.Named("fast"), 25), carrierOffset: 3.3e-3);
        List<bool> decoded = [];
        FrameReceiver receiver = new([Settings.Codebook], memory, frame => decoded.Add(frame.IsControlOk));
        Burst burst = new(Burst.Usual() with { ControlBytes = 24 }, frames: 12, gapSamples: 2000);

        receiver.Process(Burst.Channel(25, ReferenceChannels.Named("long")).Pass(burst.Samples));
        receiver.Flush();

        Assert.Equal(Enumerable.Repeat(true, 12), decoded);
    }

    [Fact]
    public void Each_direction_adapts_by_itself_between_radios_whose_crystals_differ()
    {
        ChannelLeg strong = new("strong", Second, ScatteringFunction.Ideal, 30);
        SimulationResult result = Faultless.Run(new Scenario
        {
            Link = Settings with { FullDuplex = true },
            Legs = [strong],
            BackLegs = [strong with { SnrDb = 5 }],
            BackBitsPerSecond = Scenario.Saturating,
            CarrierOffsetHz = 36_600,
            ClockPpm = 40,
        });

        // Shannon's limit at 5 dB, in 80% of the band, is 1.85 bits a sample.
        Assert.InRange(8.0 * result.Forward.DeliveredBytes / Second, 2.8, 5);
        Assert.InRange(8.0 * result.Back.DeliveredBytes / Second, 0.55, 1.85);
    }

    [Fact]
    public void On_a_steady_channel_the_mode_holds_still()
    {
        ChannelLeg steady = new("steady", 2 * Second, ScatteringFunction.Ideal, 13);
        SimulationResult result = Faultless.Run(new Scenario { Link = Settings, Legs = [steady] });
        Assert.InRange(result.Counters.Sum(counters => counters.ModeChanges), 1, 5);
        Assert.InRange(result.BlockLoss, 0, 0.1);
    }

    [Fact]
    public void At_a_low_steady_snr_noise_is_not_taken_for_a_changing_channel()
    {
        ChannelLeg weak = new("weak", 2 * Second, ScatteringFunction.Ideal, 3);
        Assert.InRange(Faultless.Run(new Scenario { Link = Settings, Legs = [weak] }).BlockLoss, 0, 0.15);
    }

    [Fact]
    public void In_slow_fading_the_rate_follows_the_fades_and_beats_its_own_usual_mode()
    {
        ChannelLeg slow = new("slow", 5 * Second, ScatteringFunction.FromTaps(1, 1, 5e-7), 15);
        Scenario scenario = new() { Link = Settings, Legs = [slow] };
        SimulationResult adaptive = Faultless.Run(scenario);
        Mode usual = adaptive.Legs[0].UsualMode!.Value;
        LinkSettings pinned = Settings with { Waveform = Settings.Codebook.Entries[usual.EntryIndex].Name, Mcs = usual.Mcs };
        Assert.InRange(adaptive.Goodput / Faultless.Run(scenario with { Link = pinned }).Goodput, 1.05, 10);
    }

    [Fact]
    public void An_entry_that_lost_an_early_frame_in_a_fade_gets_another_try()
    {
        ChannelLeg leg = new("eva", 6 * Second, StandardProfiles.Lte("eva", Second, 70e-6), 25);
        Scenario scenario = new() { Link = LinkSettings.Simulated(Second), Legs = [leg], Seed = 2 };
        SimulationResult best = Faultless.Run(scenario with { Link = scenario.Link with { Waveform = "flat-still" } });
        Assert.InRange(Faultless.Run(scenario).Goodput / best.Goodput, 0.96, 1.1);
    }

    [Fact]
    public void Light_traffic_gets_a_safer_rate_than_a_full_load()
    {
        ChannelLeg leg = new("eva", 2 * Second, StandardProfiles.Lte("eva", Second, 70e-6), 18);
        Scenario scenario = new() { Link = Settings, Legs = [leg] };
        SimulationResult full = Faultless.Run(scenario);
        SimulationResult light = Faultless.Run(scenario with { ForwardBitsPerSecond = 60_000, PacketBytes = 200 });
        static double BitsPerSymbol(SimulationResult result) => result.Legs[0].UsualMode!.Value.Mcs.InformationBitsPerSymbol;
        Assert.True(BitsPerSymbol(light) < BitsPerSymbol(full));
        Assert.InRange(light.BlockLoss, 0, Math.Min(0.1, full.BlockLoss / 2));
    }

    [Fact]
    public void With_the_waveform_pinned_the_rate_suits_that_waveform_and_with_the_rate_pinned_the_waveform_adapts()
    {
        Scenario scenario = new() { Link = Settings with { Waveform = "all-round" }, Legs = [Leg("long", 0.8)] };
        SimulationResult waveformPinned = Faultless.Run(scenario);
        Assert.All(waveformPinned.ModeShares, use => Assert.Equal(0, use.Mode.EntryIndex));
        Assert.InRange(waveformPinned.ForwardGoodput(400_000, 800_000), 0.2, 2);

        Mcs mcs = Mcs.Parse("64qam-2/3");
        SimulationResult mcsPinned = Faultless.Run(scenario with { Link = Settings with { Mcs = mcs } });
        Assert.All(mcsPinned.ModeShares, use => Assert.Equal(mcs, use.Mode.Mcs));
        Assert.InRange(mcsPinned.ForwardGoodput(400_000, 800_000), 1.2, 2.5);
    }

    [Fact]
    public void Losses_that_the_statistics_do_not_explain_lower_the_rate()
    {
        ModeSelector selector = new(Settings.Codebook);
        List<Mode> choices = [];
        FrameReceiver receiver =
            new([Settings.Codebook], new ChannelMemory(), frame => selector.Add(frame, new FrameShape(800, 16)));
        FrameTransmitter transmitter = new();
        NoiseSource noise = new(1);
        for (int i = 0; i < 24; i++)
        {
            FrameFormat format = new(Settings.Codebook, selector.Choice.EntryIndex, selector.Choice.Mcs, 800, 4);
            IqSample[] samples = new IqSample[format.SampleCount + 2000];
            transmitter.Write(format, [], new byte[3200], samples);
            noise.Add(samples, FrameTransmitter.MeanPower / 1000);

            // Interference that spares the header, from which the statistics come.
            noise.Add(samples.AsSpan(1500..format.SampleCount), FrameTransmitter.MeanPower / 50);
            receiver.Process(samples);
            choices.Add(selector.Choice);
        }

        Assert.Equal(Modulation.Qam256, choices[0].Mcs.Modulation);

        // Now and then a single frame tries the next MCS.
        Assert.InRange(choices[8..].Count(choice => choice.Mcs.InformationBitsPerSymbol is >= 2 and <= 5), 13, 16);
    }

    [Theory]
    [InlineData(5e-5)]
    [InlineData(2e-4)]
    public void An_idle_link_in_fading_never_claims_to_know_that_there_is_none(double doppler) => Assert.All([1, 2, 3], seed =>
    {
        ChannelLeg leg = new("idle", 4 * Second, StandardProfiles.Lte("eva", Second, doppler), 25);
        SimulationResult idle =
            Faultless.Run(new Scenario { Link = Settings, Legs = [leg], ForwardBitsPerSecond = 0, Seed = seed });
        ChannelStatistics[] estimates = [.. idle.Timeline.Select(point => point.Estimate).OfType<ChannelStatistics>()];
        Assert.NotEmpty(estimates);
        Assert.All(estimates.Where(each => !each.IsDopplerUnknown), known => Assert.InRange(known.Doppler / doppler, 0.4, 2.5));
    });

    [Fact]
    public void Behind_a_real_amplifier_the_link_settles_at_once_and_knows_its_Doppler()
    {
        ChannelLeg leg = new("loud", Second, ScatteringFunction.Ideal, 30) { Impairments = new() { AmplifierBackoffDb = 3 } };
        SimulationResult result = Faultless.Run(new Scenario { Link = Settings, Legs = [leg] });
        Assert.InRange(result.ForwardGoodput(Second / 4, Second), 2, 3);
        Assert.False(result.Legs[0].Estimate!.Value.IsDopplerUnknown);
    }

    private static ChannelLeg Leg(string name, double seconds) =>
        new(name, (long)(seconds * Second), ReferenceChannels.Named(name), 25);
}
