using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using static PopsModem.Tests.Receive.FrontEnd.Streams;

namespace PopsModem.Tests.Receive.FrontEnd;

/// <summary>The noise that is foretold for each lattice point, against the error that the point really has.</summary>
public sealed class DamageNoiseTests
{
    private const double CarrierOffset = -0.07;
    private const int Lead = 3333;

    [Theory]
    [InlineData(0, false)]
    [InlineData(0, true)]
    [InlineData(4, false)]
    [InlineData(7, true)]
    public void Points_that_are_called_whole_are_whole_and_the_others_are_mostly_as_foretold(int entry, bool isImpulsive)
    {
        Burst burst = new(Burst.Usual("qpsk-1/2", 3000, entry));
        IqSample[] heard = Burst.Channel(40, carrierOffset: CarrierOffset).Pass([.. new IqSample[Lead], .. burst.Samples]);
        InterfererModel other = isImpulsive ? Impulses(30, 5e-4, 20) : Chirp(2);
        LatticeGrid truth = Analyse(heard, burst.Format), grid = Analyse(heard.With(other), burst.Format);
        Segment segment = burst.Format.Payload;
        DamageNoise damage = new();
        damage.Repair(grid, 0, segment.Pilots, grid.TakePilots(0, segment.Pilots, new SplitBuffer()), noisePower: 0);

        List<(double Error, double Noise)> points = [];
        int used = segment.Entry.UsedPoints;
        double power = SplitMath.Energy(truth.Plane(0)) / (segment.Slots * used * segment.MeanPointPower);
        for (int slot = 0; slot < segment.Slots; slot++)
        {
            float[] noise = new float[used];
            damage.AddTo(slot, signalPower: 1, noise);
            for (int point = 0; point < used; point++)
            {
                points.Add(((grid.Points(0, slot)[point] - truth.Points(0, slot)[point]).Power() / power, noise[point]));
            }
        }

        ILookup<bool, (double Error, double Noise)> byHit = points.ToLookup(point => point.Noise > 0.003);
        Assert.InRange((double)byHit[true].Count() / points.Count, 0.03, 0.5);
        Assert.InRange(byHit[false].Average(point => point.Error), 0, 0.004);

        // The median of an exponential variate is 0.69 of its mean.
        // A mean would be ruled by the few scraps of chirp that are missed.
        double[] ratios = [.. byHit[true].Select(point => point.Error / point.Noise).Order()];
        Assert.InRange(ratios[ratios.Length / 2], 0.1, 1);
    }

    private static LatticeGrid Analyse(IqSample[] samples, FrameFormat format)
    {
        SampleHistory history = new();
        SplitMath.Split(samples.Through(new(history.Damage)), float.MaxValue, history.Append(samples.Length));
        LatticeGrid grid = new();
        new SlotAnalyser().Analyse([history], format.Payload, (0, format.Payload.Slots), new(Lead, CarrierOffset, 1), grid);
        return grid;
    }
}
