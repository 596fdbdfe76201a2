using System.Numerics;
using MathNet.Numerics;
using PopsModem.Channels;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Channels;

/// <summary>The filter banks and the simulator work on samples, the score on kernels; they share no arithmetic.</summary>
public sealed class SimulatedSinrTests
{
    private const int Draws = 400;
    private const int Slots = 48;

    /// <summary>The symbols must not follow the channel's own draws from the same seed.</summary>
    private const RandomStream UnusedStream = (RandomStream)9;

    [Theory]
    [InlineData("all-round", "paper", double.PositiveInfinity, 0)]
    [InlineData("all-round", "paper", 15, 4e-4)]
    [InlineData("all-round", "tdl-d", 30, 0)]
    [InlineData("ofdm", "paper", double.PositiveInfinity, 0)]
    public void The_SINR_measured_on_samples_is_the_score(string waveform, string profile, double esN0Db, double carrierOffset)
    {
        PulsePair pair = waveform == "ofdm" ? PulsePair.CpOfdm(128, 8) : BuiltInCodebooks.Default.Entries[0].Pair;
        ScatteringFunction channel =
            profile == "paper" ? ReferenceChannels.Named("paper") : StandardProfiles.Tdl(profile, 2.7, 2e-3);
        double useful = 0, unwanted = 0;
        for (int seed = 0; seed < Draws; seed++)
        {
            (double drawUseful, double drawUnwanted) = Measure(
                pair, seed, noise => new(channel, seed, noise, carrierOffset), esN0Db);
            useful += drawUseful;
            unwanted += drawUnwanted;
        }

        Assert.Equal(
            WaveformScore.SinrDb(pair, channel, esN0Db, new SyncErrors(carrierOffset, 0)),
            Decibels.FromPower(useful / unwanted),
            0.3);
    }

    /// <summary>
    /// Sends a full grid through one draw of the channel, and again with some symbols left out. The difference at those points
    /// is their useful part, and what the second pass still holds there is interference and noise.
    /// </summary>
    private static (double Useful, double Unwanted) Measure(
        PulsePair pair, int seed, Func<double, FadingChannel> channel, double esN0Db)
    {
        int points = pair.Lattice.PointsPerSlot;
        SplitSpan grid = new SplitBuffer(Slots * points).Span;
        SplitMix random = new(seed, UnusedStream);
        for (int index = 0; index < grid.Length; index++)
        {
            grid[index] = Complex.FromPolarCoordinates(1, Math.Tau * random.NextFraction());
        }

        // Far enough apart not to reach each other, and clear of the band's edge, where no delay between samples is exact.
        int[] probes =
            [.. from slot in new[] { 12, 24, 36 } from eighth in new[] { 1, 3, 5, 7 }
                select (slot * points) + (eighth * points / 8)];
        SplitSpan full = Pass(pair, grid, channel(Decibels.ToPower(-esN0Db)));
        foreach (int probe in probes)
        {
            grid[probe] = 0;
        }

        SplitSpan without = Pass(pair, grid, channel(Decibels.ToPower(-esN0Db)));
        (double Useful, double Unwanted) sums = default;
        foreach (int probe in probes)
        {
            sums.Useful += (full[probe] - without[probe]).MagnitudeSquared();
            sums.Unwanted += without[probe].MagnitudeSquared();
        }

        return sums;
    }

    private static SplitSpan Pass(PulsePair pair, SplitSpan grid, FadingChannel channel)
    {
        const int Margin = 512;
        SynthesisBank synthesis = new(pair);
        SplitBuffer samples = new(synthesis.SampleCount(Slots) + (2 * Margin));
        synthesis.Add(grid, 0, samples.Span.Slice(Margin));
        IqSample[] heard = channel.Pass(
            [.. Enumerable.Range(0, samples.Span.Length).Select(n => new IqSample(samples.Span.Re[n], samples.Span.Im[n]))]);
        SplitSpan received = new(Array.ConvertAll(heard, sample => sample.I), Array.ConvertAll(heard, sample => sample.Q));
        SplitSpan analysed = new SplitBuffer(grid.Length).Span;
        new AnalysisBank(pair).Analyse(received.Slice(Margin + pair.RxOffset), 0, analysed);
        return analysed;
    }
}
