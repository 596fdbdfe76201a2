using System.Numerics;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Tests.FilterBank;

namespace PopsModem.Tests.Receive;

/// <summary>The stages from a grid to equalised symbols, each against the truth or a plain sum.</summary>
public sealed class EstimationStageTests
{
    private const double Noise = 0.01;

    [Theory]
    [InlineData(0, 0, -12)]
    [InlineData(0, 1e-3, -3)]
    [InlineData(8, 1e-4, -4)]
    [InlineData(15, 3e-4, -4)]
    public void The_channel_estimate_is_nearer_the_true_channel_than_a_pilot_is(int entry, double doppler, double mostDb)
    {
        var paths =
            doppler == 0 ? KnownGrid.Paths((0.3, 0)) : KnownGrid.Paths((-2.5, doppler), (1, -doppler), (6.2, doppler / 3));
        KnownGrid known = new(paths, [Noise], entry);

        double error = known.ErrorOf(known.Estimate(doppler));

        // A pilot has twice the power of a symbol.
        Assert.InRange(Decibels.FromPower(error / (Noise / 2)), -30, mostDb);
    }

    [Fact]
    public void The_estimate_knows_its_own_error_and_the_channels_powers()
    {
        KnownGrid known = new(KnownGrid.Paths((-2, 9e-4), (0, -1e-3), (5, 2e-4)), [Noise]);

        ChannelEstimate estimate = known.Estimate(1e-3);

        Assert.InRange(known.MeanOver((slot, _) => estimate.Error(0, slot)) / known.ErrorOf(estimate), 0.33, 3);
        Assert.Equal(1, known.Fits[0].SignalPower, 0.1);
        Assert.Equal(Noise / 2, known.Fits[0].NoisePower, Noise / 8);
        Assert.Equal(1, known.Fits[0].MeanDelaySamples, 0.3);
        Assert.InRange(known.Fits[0].Fading.HalfWidth / known.Fits[0].Rows.RowSamples, 0.85e-3, 1.5e-3);
    }

    [Theory]
    [InlineData(2e-4, 60e-6)]
    [InlineData(-5e-4, -100e-6)]
    public void The_fit_finds_the_residual_CFO_and_the_clocks_offset(double cfo, double clockError)
    {
        KnownGrid known = new((_, time, frequency) => SplitMath.Turn((cfo + (clockError * frequency)) * time), [Noise]);

        double error = known.ErrorOf(known.Estimate(0));

        Assert.Equal(cfo, known.Fits[0].CarrierOffset, 3e-6);
        Assert.Equal(clockError, known.Fits[0].ClockError!.Value, 3e-6);
        Assert.InRange(error, 0, Noise / 10);
    }

    [Fact]
    public void Each_antenna_gets_its_own_noise_and_a_jammed_subcarrier_gets_more()
    {
        const int Jammed = 20;
        KnownGrid known = new(KnownGrid.Paths((0, 0), (3, 0)), [Noise, 10 * Noise]);
        ChannelEstimate estimate = known.Estimate(0);
        for (int slot = 0; slot < known.Segment.Slots; slot++)
        {
            known.Grid.Points(0, slot).Re[Jammed] += 10;
        }

        NoiseGrid noise = new();
        new NoiseEstimator(ReceiverTuning.Fitted).Measure(known.Grid, known.Fits, estimate, noise);

        Assert.InRange(noise.Powers(0, 7)[Jammed + 1] / Noise, 0.55, 1.4);
        Assert.InRange(noise.Powers(1, 7)[Jammed] / (10 * Noise), 0.7, 1.4);
        Assert.InRange(noise.Powers(0, 7)[Jammed], 85, 115);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_equaliser_is_the_plain_maximum_ratio_sum(int antennas)
    {
        KnownGrid known = new(KnownGrid.Paths((0, 1e-4), (4, -2e-4)), [.. Enumerable.Repeat(Noise, antennas)], symbols: 900);
        ChannelEstimate channel = known.Estimate(2e-4);
        NoiseGrid noise = new();
        noise.Reshape(channel.Shape);
        Random random = new(1);
        List<(Complex Symbol, double Snr)> expected = [];
        for (int slot = 0; slot < known.Segment.Slots; slot++)
        {
            for (int point = 0; point < channel.Shape.Width; point++)
            {
                Complex sum = 0;
                double snr = 0;
                for (int antenna = 0; antenna < antennas; antenna++)
                {
                    float power = noise.Powers(antenna, slot)[point] = 0.01f + random.NextSingle();
                    sum += known.Grid.Points(antenna, slot)[point]
                        * Complex.Conjugate(channel.Gains(antenna, slot)[point]) / power;
                    snr += channel.Gains(antenna, slot)[point].Power() / power;
                }

                bool isPilot = known.Segment.PilotsIn(slot) is { } comb && (point - comb.FirstPoint) % comb.PointSpacing == 0;
                expected.AddRange(isPilot || point >= known.Points ? [] : [(sum / snr, snr)]);
            }
        }

        SymbolQueue queue = new();
        Equaliser.Equalise(known.Grid, channel, noise, queue);

        Assert.InRange(TestSignals.ErrorDb([.. expected.Select(point => point.Symbol)], queue.Symbols), -200, -100);
        Assert.All(expected, (point, n) => Assert.Equal(1, queue.Snr[n] / point.Snr, 1e-4));
    }
}
