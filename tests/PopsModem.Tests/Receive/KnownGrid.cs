using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

/// <summary>A grid y = h·a + noise, made point by point from a formula for h, so that the truth is known.</summary>
internal sealed class KnownGrid
{
    /// <param name="channel">The gain at an antenna, a time in samples and a frequency in cycles a sample.</param>
    public KnownGrid(Func<int, double, double, Complex> channel, double[] noisePowers, int entry = 0, int symbols = 6000)
    {
        Random random = new(1);
        Segment = Segment.ForPayload(BuiltInCodebooks.Default.Entries[entry], symbols, 0);
        Lattice lattice = Segment.Entry.Lattice;
        Truth = (antenna, slot, point) => channel(
            antenna,
            slot * lattice.SlotSamples,
            (double)lattice.CarrierAt(slot, Segment.Entry.FirstColumn + point) / lattice.Subcarriers);
        Fits = [.. noisePowers.Select(_ => new ChannelFit())];
        Grid.Reshape(Segment, new FrameAlignment(0, 0, 1), noisePowers.Length, 0, Segment.Slots);
        Sent = [.. Enumerable.Range(0, symbols).Select(_ => SplitMath.Turn((random.Next(4) + 0.5) / 4))];
        SplitSpan left = FilterBank.TestSignals.Split(Sent), points = new SplitBuffer(Points).Span;
        IqSample[] noise = new IqSample[Points];
        NoiseSource source = new(1);
        for (int slot = 0; slot < Segment.Slots; slot++)
        {
            left = left.Slice(SlotMapper.Fill(Segment, slot, left, points));
            for (int antenna = 0; antenna < noisePowers.Length; antenna++)
            {
                Array.Clear(noise);
                source.Add(noise, noisePowers[antenna]);
                SplitSpan row = Grid.Points(antenna, slot);
                for (int point = 0; point < Points; point++)
                {
                    row[point] = (Truth(antenna, slot, point) * points[point]) + new Complex(noise[point].I, noise[point].Q);
                }
            }
        }
    }

    public Segment Segment { get; }

    public int Points => Segment.Entry.UsedPoints;

    public Complex[] Sent { get; }

    /// <summary>By antenna, slot and point.</summary>
    public Func<int, int, int, Complex> Truth { get; }

    public LatticeGrid Grid { get; } = new();

    public ChannelFit[] Fits { get; }

    /// <summary>Paths of unit power in all, each with a delay in samples and a Doppler shift in cycles a sample.</summary>
    public static Func<int, double, double, Complex> Paths(params (double Delay, double Shift)[] paths) =>
        (antenna, time, frequency) => paths
            .Select((path, k) => SplitMath.Turn((path.Shift * time) - (path.Delay * frequency) + (0.37 * k * (antenna + 1))))
            .Aggregate(Complex.Add) / Math.Sqrt(paths.Length);

    public ChannelEstimate Estimate(double doppler)
    {
        ChannelEstimator estimator = new(ReceiverTuning.Fitted);
        ChannelEstimate estimate = new();
        estimator.Fit(Grid, Segment.Pilots, new ChannelPrior(WindowStartSamples: -8, doppler), Fits);
        estimator.Interpolate(Grid, Segment.Pilots, Fits, (0, Segment.Slots), estimate);
        return estimate;
    }

    public double MeanOver(Func<int, int, double> ofSlotAndPoint) =>
        Enumerable.Range(0, Segment.Slots * Points).Average(n => ofSlotAndPoint(n / Points, n % Points));

    public double ErrorOf(ChannelEstimate estimate, int antenna = 0) =>
        MeanOver((slot, point) => (estimate.Gains(antenna, slot)[point] - Truth(antenna, slot, point)).Power());
}
