using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Transmit;

public class PeakLevelTests
{
    private const int Oversampling = 8;

    private readonly FrameTransmitter _transmitter = new(TransmitLevel.Peak);

    public static TheoryData<int> Entries => [.. Enumerable.Range(0, BuiltInCodebooks.Default.Entries.Count)];

    [Theory]
    [MemberData(nameof(Entries))]
    public void The_envelope_comes_just_under_full_scale_between_samples_too_and_the_mask_holds(int entry)
    {
        Mcs mcs = Mcs.All[entry % 2 == 0 ? 4 : entry + 4];
        Complex[] spectrum = Spectrum(Frame(new(BuiltInCodebooks.Default, entry, mcs, 300 * mcs.BitsPerSymbol, 1, 16)));

        Assert.InRange(Interpolated(spectrum).Max(value => value.Magnitude), 0.92, 0.99);
        Assert.All([0.47, 0.48, 0.49, -0.48, -0.49, -0.5], edge =>
            Assert.InRange(Decibels.FromPower(Density(spectrum, edge, 0.01) / Density(spectrum, -0.3, 0.6)), -200, -60));
    }

    [Theory]
    [InlineData("qpsk-1/2", 0)]
    [InlineData("16qam-3/4", 5)]
    [InlineData("64qam-2/3", 9)]
    [InlineData("256qam-5/6", 12)]
    public void The_table_gives_the_power_and_the_distortion_on_other_waveforms_too(string name, int entry)
    {
        Mcs mcs = Mcs.Parse(name);
        PeakLevel level = PeakLevel.Of(mcs), measured = PeakMeasurement.At(level.CeilingDb, entry, mcs, seed: 2);
        IqSample[] frame = Frame(new FrameFormat(BuiltInCodebooks.Default, entry, mcs, 8000));

        Assert.Equal(level.PaprDb, measured.PaprDb, 0.15);
        Assert.Equal(level.DistortionDb, measured.DistortionDb, 2.0);
        Assert.Equal(level.GainDb, Decibels.FromPower(frame.Average(x => x.Power) / FrameTransmitter.MeanPower), 0.25);
    }

    /// <summary>A lone peak needs one step, which has a closed form. These lie about the edges of vectors and blocks.</summary>
    [Theory]
    [InlineData(200.0)]
    [InlineData(607.75)]
    [InlineData(608.25)]
    [InlineData(639.5)]
    [InlineData(1100.25)]
    public void A_lone_peak_is_scaled_down_by_a_pulse_at_its_own_instant(double time)
    {
        KaiserSinc pulse = new(48, 4.6, 0.826);
        double Shape(int n) => Math.Abs(n - time) < 24 ? pulse.At(n - time) / pulse.At(0) : 0;
        Complex peak = Complex.FromPolarCoordinates(1.04, time);
        SplitSpan signal = new SplitBuffer(1301).Span;
        for (int n = 0; n < signal.Length; n++)
        {
            signal[n] = peak * Shape(n);
        }

        new PeakCanceller().Apply(signal, ceiling: 1);

        for (int n = 0; n < signal.Length; n++)
        {
            Assert.InRange((signal[n] - (peak * (0.97 / 1.04) * Shape(n))).Magnitude, 0, 0.012);
        }
    }

    [Fact]
    public void Frames_still_start_and_end_at_zero_and_allocate_nothing()
    {
        FrameFormat format = new(BuiltInCodebooks.Default, 0, Mcs.Default, 0, 0, 8);
        IqSample[] frame = Frame(format);
        byte[] control = new byte[8];

        long before = GC.GetAllocatedBytesForCurrentThread();
        _transmitter.Write(format, control, [], frame);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal([default, default], new[] { frame[0], frame[^1] });
    }

    private static Complex[] Spectrum(IqSample[] frame)
    {
        Complex[] values = new Complex[BitOperations.RoundUpToPowerOf2((uint)frame.Length + 64)];
        frame.Select(sample => new Complex(sample.I, sample.Q)).ToArray().CopyTo(values, 32);
        Fourier.Forward(values, FourierOptions.Matlab);
        return values;
    }

    private static Complex[] Interpolated(Complex[] spectrum)
    {
        int half = spectrum.Length / 2;
        Complex[] padded = [.. spectrum[..half], .. new Complex[(Oversampling - 1) * spectrum.Length], .. spectrum[half..]];
        Fourier.Inverse(padded, FourierOptions.Matlab);
        return Array.ConvertAll(padded, value => value * Oversampling);
    }

    private static double Density(Complex[] spectrum, double from, double width) =>
        Enumerable.Range((int)(from * spectrum.Length), (int)(width * spectrum.Length))
            .Average(bin => spectrum[bin & (spectrum.Length - 1)].Power());

    private IqSample[] Frame(FrameFormat format)
    {
        byte[] bytes = Seeded.Bytes(format.ControlBytes + (format.BlockCount * format.BlockBytes), seed: format.EntryIndex);
        IqSample[] samples = new IqSample[format.SampleCount];
        _transmitter.Write(format, bytes.AsSpan(0, format.ControlBytes), bytes.AsSpan(format.ControlBytes), samples);
        return samples;
    }
}
