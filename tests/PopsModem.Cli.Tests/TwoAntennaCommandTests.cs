using System.Text.Json.Nodes;

namespace PopsModem.Cli.Tests;

public sealed class TwoAntennaCommandTests : IDisposable
{
    private readonly TransferBench _bench = new();

    [Theory]
    [InlineData("two.sigmf-meta")]
    [InlineData("two.wav")]
    public void Two_antennas_steer_a_null_where_one_hears_nothing(string name)
    {
        IqSample[] quiet = Array.ConvertAll(_bench.Send("--gap 2000"), sample => new IqSample(sample.I / 4, sample.Q / 4));
        Record([.. new IqSample[8000], .. quiet], name, "--snr 20 --interferer noise,sir=-10");
        _bench.Run($"rx @{name} --track 1 -o @one.bin").AssertStatus(1);
        _bench.AssertArrives($"@{name} --track all");
    }

    [Fact]
    public void Both_tracks_pass_through_tuning_and_resampling_and_each_antenna_is_reported()
    {
        // Half the noise of a recording at twice the rate lies in the link's band.
        Record(TransferBench.Rerecord(_bench.Send(), 2, 0.2), "two.sigmf", "--snr 17 --interferer noise,sir=5,antenna=0");
        PopsResult result = _bench.Run("inspect @two.sigmf --track all --sample-rate 2M --link-rate 1M --offset 400k --json");
        JsonArray antennas = result.AssertStatus(0).Json["antennas"]!.AsArray();
        Assert.Equal(4, result.Number("frames_ok"));
        Assert.Equal(9, (double)antennas[0]!["sinr_db"]!, 2.5);
        Assert.Equal(21, (double)antennas[1]!["sinr_db"]!, 2.5);
        Assert.Equal(-14, (double)antennas[1]!["level_dbfs"]!, 1.0);
    }

    [Fact]
    public void The_first_of_two_antennas_hears_what_one_alone_does_and_the_second_something_else()
    {
        const string Channel = "--profile eva --doppler 300 --snr 20 --ppm 30 --seed 4";
        Record(_bench.Send(), "two.sigmf", Channel);
        byte[] Track(int track) => _bench.Run($"channel @two.sigmf --track {track} -o -").AssertStatus(0).OutputBytes;
        Assert.Equal(_bench.Run($"channel @sent.cf32 -o - {Channel}").OutputBytes, Track(0));
        Assert.NotEqual(Track(0), Track(1));
    }

    [Fact]
    public void A_simulated_link_crosses_on_its_second_antenna_while_the_first_is_jammed()
    {
        const string Jammed = "simulate --sample-rate 250k --seconds 1 --snr 20 --interferer noise,sir=-15,antenna=0 --json";
        Assert.Equal(0, _bench.Run(Jammed).AssertStatus(1).Number("packets_delivered"));
        Assert.InRange(_bench.Run($"{Jammed} --antennas 2").AssertStatus(0).Number("goodput_bits_per_sample"), 0.5, 5);
    }

    [Fact]
    public void What_cannot_be_done_with_two_is_refused_or_warned_of()
    {
        string one = _bench.Save(_bench.Send());
        Assert.Contains("holds 1 IQ channel(s)", _bench.AssertArrives($"{one} --track all").Error);
        _bench.Run($"channel {one} -o @two.cf32 --antennas 2").AssertRefused(".sigmf-meta");
        _bench.Run($"channel {one} -o @two.wav --interferer noise,sir=0,antenna=1").AssertRefused("--antennas 2");
        _bench.Run($"channel {one} -o @two.wav --track all").AssertRefused("--track");
        _bench.Run($"rx {one} -o @got.bin --track all --align-iq").AssertRefused("--align-iq", "--track all");
    }

    public void Dispose() => _bench.Dispose();

    private void Record(IqSample[] sent, string name, string channel) =>
        _bench.Run($"channel {_bench.Save(sent, "sent.cf32")} -o @{name} --antennas 2 {channel}").AssertStatus(0);
}
