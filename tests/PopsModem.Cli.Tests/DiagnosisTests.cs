using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using PopsModem.IO.Settings;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

/// <summary>Each test makes a fault, asks <c>inspect</c>, does as it says, and sees the file arrive.</summary>
public sealed partial class DiagnosisTests : IDisposable
{
    private const string Frames = "--mcs 16qam-1/2 --gap 2000";
    private const string Dense = "--mcs 256qam-2/3";

    private readonly TransferBench _bench = new(bytes: 12_000);

    [Theory]
    [InlineData(1, 0, "Q is one sample late")]
    [InlineData(0, 1, "I is one sample late")]
    public void A_late_channel_is_misaligned(int qLate, int iLate, string words)
    {
        IqSample[] heard = Heard("--snr 25 --cfo 20k --taps 3 --decay 0.3 --doppler 500");
        IqSample[] skewed =
            [.. Enumerable.Range(1, heard.Length - 1).Select(n => new IqSample(heard[n - iLate].I, heard[n - qLate].Q))];
        Follow(_bench.Save(skewed), "iq_misaligned", words, "--align-iq");
    }

    /// <summary>The positions are shares of the file, and all but the first lie inside frames.</summary>
    [Theory]
    [InlineData("a.cu8", "before the first frame", 0.0)]
    [InlineData("a.cs8", "lost on the way", 0.43)]
    [InlineData("a.cu8", "lost on the way", 0.93)]
    [InlineData("a.cu8", "lost on the way", 0.79, 0.56, 0.18)]
    public void Lost_bytes_are_misaligned_and_even_the_frames_that_they_were_lost_in_arrive(
        string name, string words, params double[] positions)
    {
        List<byte> bytes = [.. Stored(Heard("--snr 25"), name)];
        Array.ForEach(positions, position => bytes.RemoveAt((int)(position * bytes.Count)));
        _bench.Folder.Write(name, [.. bytes]);
        Follow($"@{name}", "iq_misaligned", words, "--align-iq");
    }

    [Fact]
    public void A_lost_byte_is_found_in_a_wide_recording_whose_rate_is_not_known()
    {
        _bench.Folder.Write(
            "a.cu8", Stored(_bench.Pass(TransferBench.Rerecord(_bench.Send(Frames), 2.4, 0), "--snr 25"), "a.cu8")[1..]);
        Follow("@a.cu8", "iq_misaligned", "before the first frame", "--align-iq --sample-rate 2.4M --link-rate 1M");
    }

    [Fact]
    public void Aligning_what_is_aligned_loses_nothing_even_in_deep_noise() =>
        _bench.AssertArrives($"{_bench.Save(_bench.Pass(_bench.Send(), "--snr 3"))} --align-iq");

    [Theory]
    [InlineData("cs8", "cu8")]
    [InlineData("cu8", "cs8")]
    [InlineData("cs16", "cu8")]
    [InlineData("cf32", "cs16")]
    public void Samples_in_another_format_are_the_wrong_format(string stored, string named)
    {
        _bench.Folder.Write($"a.{named}", Stored(Heard("--snr 25"), $"b.{stored}"));
        Follow($"@a.{named}", "wrong_format", $"are {stored}, not {named}", $"--format {stored}");
    }

    [Theory]
    [InlineData("rtlsdr_868.625M_2M4_issue48.cu8", "cs8", "Give --format cu8.")]
    [InlineData("f1815.3_s19.2_bw20_0.08s_hackrf-1.bin", "cu8", "Give --format cs8.")]
    public void The_wrong_signedness_shows_in_other_peoples_recordings_too(string name, string format, string remedy) =>
        Assert.EndsWith(
            remedy, Words(_bench.Inspect($"{ForeignRecordings.PathOf(name)} --format {format} --seconds 0.02", "wrong_format")));

    [Fact]
    public void Frames_of_which_no_header_was_heard_are_counted_and_a_repeat_brings_them()
    {
        IqSample[] Faded(string options)
        {
            IqSample[] sent = _bench.Send($"{Frames} {options}");
            sent.AsSpan(0, _bench.Send(Frames).Length * 5 / 8).Clear();
            return _bench.Pass(sent, "--snr 25");
        }

        PopsResult result = _bench.Inspect(_bench.Save(Faded("")), "frames_lost");
        Assert.Equal((3, 0, 5), (result.Number("frames_ok"), result.Number("frames_bad"), result.Number("frames_missing")));
        Assert.Contains("--repeat", Words(result));
        _bench.AssertArrives(_bench.Save(Faded("--repeat 2")));
    }

    [Fact]
    public void A_file_that_the_listener_stops_short_of_is_not_lost() =>
        Assert.Equal(
            0, _bench.Inspect($"{_bench.Save(Heard("--snr 25", "--gap 60000"))} --seconds 0.13", "ok").Number("frames_missing"));

    [Theory]
    [InlineData("noise", -10, 100e3, 600e3)]
    [InlineData("chirp", -70, -200e3, 125e3)]
    [InlineData("fsk", -90, 130e3, 25e3)]
    public void A_signal_too_strong_to_overcome_is_located_and_moving_as_far_as_advised_clears_it(
        string kind, double sirDb, double offsetHz, double widthHz)
    {
        string recording = _bench.Save(Heard($"--snr 25 --interferer {kind},sir={sirDb},offset={offsetHz},width={widthHz}"));
        PopsResult result = _bench.Inspect($"{recording} -o @page.html", "interference");
        JsonNode found = result.Json["interferers"]![0]!;
        Assert.Equal(offsetHz, (double)found["offset_hz"]!, widthHz / 4);
        Assert.InRange((double)found["width_hz"]! / widthHz, 0.5, 2);
        Assert.Contains("other signals</text>", File.ReadAllText(_bench.Folder["page.html"]));

        // Beyond 60 dB it takes a filter as well: the resampler's gives 70.
        Match move = Move().Match(Words(result));
        double movedHz = Quantity.Parse(move.Groups[1].Value, Unit.Hertz) * (move.Groups[2].Value == "up" ? 1 : -1);
        IqSample[] wide = _bench.Pass(
            TransferBench.Rerecord(_bench.Send(Frames), 4, 0),
            $"--sample-rate 4M --snr 19 --interferer {kind},sir={Math.Max(sirDb, -40)},"
            + $"offset={offsetHz - movedHz},width={widthHz}");
        _bench.AssertArrives($"{_bench.Save(wide)} --sample-rate 4M --link-rate 1M");
    }

    [Fact]
    public void Wide_bursts_are_named_with_their_strength_against_the_frames_that_escape_them()
    {
        IqSample[] heard =
            Heard("--snr 25 --interferer noise,sir=-15,width=900k,duration=4ms,rate=50", "--mcs 16qam-1/2 --repeat 3");
        PopsResult result = _bench.Inspect(_bench.Save(heard), "interference");
        Assert.Matches(@"1[3-7] dB stronger than the link", Words(result));
    }

    [Fact]
    public void A_neighbour_that_the_front_end_removes_is_listed_but_not_blamed()
    {
        const string Neighbour = "--interferer fsk,sir=-10,offset=130k,width=25k";
        PopsResult result = _bench.Inspect(_bench.Save(Heard($"--snr 25 {Neighbour}")), "ok");
        JsonNode found = result.Json["interferers"]!.AsArray().Single()!;
        Assert.Equal(10, (double)found["over_signal_db"]!, 1.5);
        _bench.Inspect(_bench.Save(Heard($"--snr 3 {Neighbour}")), "headers_only");
    }

    [Fact]
    public void Impulses_beside_a_neighbour_are_not_listed_as_further_signals()
    {
        const string Others =
            "--interferer fsk,sir=-10,offset=130k,width=25k --interferer impulses,sir=-25,rate=300,duration=20us";
        PopsResult result = _bench.Inspect(_bench.Save(Heard($"--snr 25 {Others}", "--gap 6000")), "ok");
        Assert.Equal(130e3, (double)result.Json["interferers"]!.AsArray().Single()!["offset_hz"]!, 5e3);
        Assert.Contains("impulses", Codes(result));
    }

    [Fact]
    public void Impulses_too_dense_to_blank_are_named_and_distance_from_them_helps()
    {
        string Sparks(int sirDb) => _bench.Save(Heard($"--snr 25 --interferer impulses,sir={sirDb},rate=2000,duration=100us"));
        Assert.Contains("Impulses are on the air", Words(_bench.Inspect(Sparks(-25), "interference")));
        _bench.AssertArrives(Sparks(15));
    }

    [Fact]
    public void Distortion_is_named_and_lowering_the_gain_as_far_as_advised_cures_it()
    {
        string Driven(double backoffDb) =>
            _bench.Save(Heard($"--snr {43 - backoffDb} --amplifier-backoff {backoffDb}", "--mcs 256qam-3/4"));
        Match lower = Regex.Match(Words(_bench.Inspect(Driven(2), "headers_only")), @"Distortion .* gain by (\d+) dB");
        _bench.AssertArrives(Driven(2 + Quantity.Parse(lower.Groups[1].Value, Unit.Decibels)));
    }

    [Theory]
    [InlineData("--phase-noise 9", "phase_noise", "--phase-noise 2")]
    [InlineData("--iq-gain 2 --iq-phase 15", "iq_imbalance", "--iq-gain 0.2 --iq-phase 1")]
    public void A_radios_fault_is_named_and_both_a_better_radio_and_the_recommended_mode_cure_it(
        string fault, string code, string mended)
    {
        PopsResult result = _bench.Inspect(
            _bench.Save([.. Heard($"--snr 35 {fault}", "--repeat 2"), .. Heard($"--snr 35 {fault}", Dense)]), "frames_lost");
        Assert.Equal(code, (string?)result.Json["causes"]![0]!["code"]);
        Assert.Contains((string)result.Json["causes"]![0]!["remedy"]!, Words(result));
        JsonNode advice = result.Json["recommended"]!;
        _bench.AssertArrives(
            _bench.Save(Heard($"--snr 35 {fault}", $"--waveform {advice["waveform"]} --mcs {advice["mcs"]} --repeat 2")));
        _bench.AssertArrives(_bench.Save(Heard($"--snr 35 {mended}", Dense)));
    }

    [Theory]
    [InlineData("--amplifier-backoff 7 --snr 30")]
    [InlineData("--amplifier-backoff 9 --snr 32")]
    public void Mild_compression_is_distortion_and_nothing_else(string channel) =>
        Assert.Equal(["distortion"], Codes(_bench.Inspect(_bench.Save(Heard(channel, "--repeat 2")), "ok")).Except(["noise"]));

    [Fact]
    public void A_filter_that_droops_is_named_and_running_the_radio_at_twice_the_rate_cures_it()
    {
        // The radio's filter is cos²(πf): 20 dB down at the band's edges, or 4 dB at twice the rate.
        IqSample[] Drooping(IqSample[] sent, double snrDb) => _bench.Pass(
            [.. WithEcho(WithEcho(sent, 1, 1), 1, 1).Select(sample => Scaled(sample, 0.25))],
            $"--signal-power=-14 --snr {snrDb}");

        AssertStopsDenseFrames("droop", options => Drooping(_bench.Send(options), 22));
        IqSample[] fast = Drooping(TransferBench.Rerecord(_bench.Send(Dense), 2, 0), 22 - 3);
        _bench.AssertArrives($"{_bench.Save(fast)} --sample-rate 2M --link-rate 1M");
    }

    [Fact]
    public void A_filter_that_droops_behind_the_noise_is_named_too() =>
        Assert.Contains("droop", Codes(_bench.Inspect(_bench.Save(WithEcho(Heard("--snr 18", ""), 1, 0.7f)), "ok")));

    [Fact]
    public void A_moving_gain_is_named_and_fixing_it_cures_it()
    {
        IqSample[] Hunting(string options, double swingDb) => _bench.Pass(
            [.. _bench.Send(options).Select((sample, n) => Scaled(sample, Math.Pow(10, swingDb / 20 * Math.Sin(n / 50.0))))],
            "--snr 30");

        AssertStopsDenseFrames("moving_gain", options => Hunting(options, 4));
        _bench.AssertArrives(_bench.Save(Hunting(Dense, 0.1)));
    }

    [Fact]
    public void A_far_echo_is_timed_and_a_lower_sample_rate_cures_it()
    {
        const double EchoSeconds = 48e-6;
        IqSample[] Echoed(string options, double rate) =>
            _bench.Pass(WithEcho(_bench.Send(options), (int)Math.Round(EchoSeconds * rate), 0.4f), "--snr 26");

        Assert.Contains("An echo 48 µs late and 8 dB down", AssertStopsDenseFrames("far_echo", options => Echoed(options, 1e6)));
        _bench.AssertArrives($"{_bench.Save(Echoed(Dense, 125e3))} --sample-rate 125k");
    }

    [Theory]
    [InlineData("--delay-spread 0.1us --doppler 1870", "8M")]
    [InlineData("--delay-spread 12us --doppler 20", "125k")]
    public void Fading_is_named_and_a_higher_sample_rate_bears_its_Doppler_or_a_lower_its_delays(string fading, string rate)
    {
        string channel = $"--snr 40 --profile exponential {fading}";
        AssertStopsDenseFrames("fading", options => Heard(channel, options));
        _bench.AssertArrives(_bench.Save(Heard($"{channel} --sample-rate {rate}", Dense)));
    }

    [Fact]
    public void Receiving_off_centre_leaves_a_mirror_image_outside()
    {
        IqSample[] wide = TransferBench.Rerecord(_bench.Send(Dense), 3, 0.25);
        string recording = _bench.Save(_bench.Pass(wide, "--snr 35 --iq-gain 2 --iq-phase 15"));
        _bench.AssertArrives($"{recording} --sample-rate 3M --link-rate 1M --offset 750k");
    }

    [Fact]
    public void An_amplifier_lowers_the_papr_and_lifts_the_shoulders()
    {
        // A Gaussian signal's power exceeds ln(10,000) times its mean, 9.6 dB, once in 10,000 samples.
        PopsResult linear = _bench.Inspect(_bench.Save(_bench.Send(Frames)), "ok");
        Assert.InRange(linear.Number("papr_db"), 9.3, 11);
        Assert.InRange(linear.Number("shoulder_db"), -90, -60);
        PopsResult driven = _bench.Inspect(_bench.Save(Heard("--amplifier-backoff 3 --cfo 10k")), "ok");
        Assert.InRange(driven.Number("papr_db"), 4, 7);
        Assert.InRange(driven.Number("shoulder_db"), -30, -20);
        Assert.Contains("the noise hides them", _bench.Run($"inspect {_bench.Save(Heard("--snr 25"))}").Output);
    }

    public void Dispose() => _bench.Dispose();

    private static string Words(PopsResult result) => (string)result.Json["verdict"]!;

    private static IEnumerable<string> Codes(PopsResult result) =>
        result.Json["causes"]!.AsArray().Select(cause => (string)cause!["code"]!);

    private static IqSample Scaled(IqSample sample, double gain) => new((float)gain * sample.I, (float)gain * sample.Q);

    private static IqSample[] WithEcho(IqSample[] samples, int delay, float gain) =>
    [
        .. samples.Concat(new IqSample[delay]).Zip(
            new IqSample[delay].Concat(samples), (now, late) => new IqSample(now.I + (gain * late.I), now.Q + (gain * late.Q))),
    ];

    [GeneratedRegex(@"Move both ends (.+?Hz) or more (up|down)")]
    private static partial Regex Move();

    private IqSample[] Heard(string channel, string options = Frames) => _bench.Pass(_bench.Send(options), channel);

    private byte[] Stored(IqSample[] samples, string name) => File.ReadAllBytes(_bench.Folder[_bench.Save(samples, name)[1..]]);

    /// <summary>Sends sturdy frames and then dense ones through a fault, and returns the finding that has its code.</summary>
    private string AssertStopsDenseFrames(string code, Func<string, IqSample[]> hear)
    {
        PopsResult result = _bench.Inspect(_bench.Save([.. hear("--repeat 2"), .. hear(Dense)]), "frames_lost");
        Assert.InRange(result.Number("frames_missing"), 6, 24);
        Assert.Contains(code, Codes(result));
        return (string)result.Json["causes"]!.AsArray().First(cause => (string?)cause!["code"] == code)!["finding"]!;
    }

    private void Follow(string recording, string verdict, string words, string options)
    {
        string said = Words(_bench.Inspect(recording, verdict));
        Assert.Contains(words, said);
        Assert.EndsWith($"Frames are found with {options}.", said);
        _bench.AssertArrives($"{recording} {options}");
    }
}
