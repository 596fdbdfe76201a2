using System.Globalization;

namespace PopsModem.Cli.Tests;

public sealed class RangeCommandTests : IDisposable
{
    private readonly TransferBench _bench = new();

    [Fact]
    public void A_file_with_repair_frames_comes_whole_though_a_fifth_of_the_recording_is_silenced()
    {
        IqSample[] plain = _bench.Send("--payload 60"), repaired = _bench.Send("--payload 60 --fec 40%");
        Assert.Equal(plain, repaired[..plain.Length]);
        Array.Clear(repaired, repaired.Length / 3, repaired.Length / 5);

        Assert.InRange((int)_bench.AssertArrives(_bench.Save(repaired)).Json["frames_ok"]!, 110, 112);
    }

    [Theory]
    [InlineData("--fec 40%", 140, 40)]
    [InlineData("--fec 0.4 --repeat 2", 280, 80)]
    [InlineData("--fec 0%", 100, 0)]
    public void Tx_counts_its_repair_frames(string options, int frames, int repairs)
    {
        PopsResult result = _bench.Run($"tx @sent.bin -o @air.cs8 --payload 60 --json {options}").AssertStatus(0);

        Assert.Equal((frames, repairs), ((int)result.Json["frames"]!, (int)result.Json["repair_frames"]!));
    }

    [Theory]
    [InlineData("--fec 40", "with the percent sign")]
    [InlineData("--fec 1", "with the percent sign")]
    [InlineData("--fec 401%", "from 0% to 400%")]
    [InlineData("--fec=-5%", "from 0% to 400%")]
    [InlineData("--level loud", "peak")]
    public void A_share_or_a_level_that_makes_no_sense_is_refused(string options, string message) =>
        _bench.Run($"tx @sent.bin -o @air.cf32 {options}").AssertRefused(message);

    [Theory]
    [InlineData("qpsk-1/2", 1.5)]
    [InlineData("64qam-2/3", 15)]
    [InlineData("256qam-3/4", 23)]
    public void Frames_at_peak_level_fill_the_converter_after_resampling_and_need_hardly_more_SNR(string mcs, double snrDb)
    {
        IqSample[] sent = _bench.Send($"--level peak --mcs {mcs}");

        Assert.InRange(TransferBench.Rerecord(sent, 2.4, 0.1).Max(sample => float.Hypot(sample.I, sample.Q)), 0.92, 0.99);
        _bench.AssertArrives(_bench.Save(_bench.Pass(sent, $"--snr {snrDb} --cfo 20k --seed 1")));
    }

    [Theory]
    [InlineData("--profile awgn --snr -8", 0.03)]
    [InlineData("--taps 31 --decay 0.73 --doppler 1574 --snr -2", 0.05)]
    public void Tx_picks_a_mode_that_arrives_at_a_weak_SNR_and_rx_measures_it(string channel, double leastBitsPerSample)
    {
        IqSample[] sent = _bench.Send(channel);
        PopsResult result = _bench.AssertArrives(_bench.Save(_bench.Pass(sent, $"{channel} --cfo=-90k --seed 1")));

        Assert.InRange(8.0 * _bench.Contents.Length / sent.Length, leastBitsPerSample, 1);
        Assert.Equal(double.Parse(channel[^2..], CultureInfo.InvariantCulture), result.Number("snr_db"), tolerance: 0.7);
        Assert.Matches("^bpsk-1/([3468]|12|16)$", (string)result.Json["recommended"]!["mcs"]!);
    }

    [Fact]
    public void The_fewer_the_repair_frames_the_safer_the_mode_that_tx_picks()
    {
        double SamplesPerFrame(string share)
        {
            PopsResult result = _bench.Run($"tx @sent.bin -o @air.cs8 --profile eva --doppler 50 --snr 20 --json --fec {share}");
            return result.Number("samples") / result.Number("frames");
        }

        Assert.True(SamplesPerFrame("3%") > 1.1 * SamplesPerFrame("100%"));
    }

    public void Dispose() => _bench.Dispose();
}
