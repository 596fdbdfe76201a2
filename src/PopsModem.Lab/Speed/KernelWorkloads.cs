using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Speed;

/// <summary>Steps for <see cref="CpuMeter"/> that each exercise one part of the modem.</summary>
internal static class KernelWorkloads
{
    private const int Slots = 128;
    private const int Repeats = 32;

    // The pulses' values do not change the cost, only their length: three symbols.
    private static readonly Lattice Lattice = new(LatticeKind.Quincunx, 128, 160);
    private static readonly double[] Pulse = [.. Enumerable.Range(1, 480).Select(index => Math.Sin(Math.PI * index / 481) / 16)];
    private static readonly PulsePair Pair = new(Lattice, Pulse, Pulse, rxOffset: 3);

    /// <summary>The paper's channel at 1 MS/s: 31 taps, each with its own Jakes fading.</summary>
    public static ScatteringFunction PaperChannel => ReferenceChannels.Named("paper");

    /// <summary>Counts samples.</summary>
    public static Func<long> Synthesis()
    {
        SynthesisBank bank = new(Pair);
        (SplitBuffer grid, SplitBuffer samples) = (RandomSigns(Slots * Lattice.PointsPerSlot), new(bank.SampleCount(Slots)));
        return Repeated(Slots * Lattice.SlotSamples, () =>
        {
            samples.Span.Clear();
            bank.Add(grid.Span, 0, samples.Span);
        });
    }

    /// <summary>Counts samples.</summary>
    public static Func<long> Analysis()
    {
        AnalysisBank bank = new(Pair);
        (SplitBuffer grid, SplitBuffer samples) = (new(Slots * Lattice.PointsPerSlot), RandomSigns(bank.SampleCount(Slots)));
        return Repeated(Slots * Lattice.SlotSamples, () => bank.Analyse(samples.Span, 0, grid.Span));
    }

    /// <summary>
    /// Counts the coded bits of (1944, 1/2) codewords, one at a time. They are noise, so all ten iterations run.
    /// </summary>
    public static Func<long> Ldpc()
    {
        LdpcCode code = LdpcCode.Of(1944, CodeRate.Half);
        LdpcDecoder decoder = new();
        sbyte[] noise = new Random(1).GetItems<sbyte>([-9, -4, -1, 1, 4, 9], BlockLayout.CodewordRoom), softBits = [.. noise];
        return Repeated(code.Length, () =>
        {
            noise.CopyTo(softBits, 0);
            decoder.Decode(code, softBits, maxIterations: 10, out _);
        });
    }

    /// <summary>Counts samples through the paper's channel, with noise.</summary>
    public static Func<long> Fading()
    {
        FadingChannel channel = new(PaperChannel, seed: 1, noisePower: 0.01);
        IqSample[] input = new IqSample[16384], output = new IqSample[input.Length];
        new NoiseSource(2).Add(input, 1);
        return () => channel.Process(input, output);
    }

    private static Func<long> Repeated(int units, Action work) => () =>
    {
        for (int repeat = 0; repeat < Repeats; repeat++)
        {
            work();
        }

        return Repeats * units;
    };

    private static SplitBuffer RandomSigns(int count)
    {
        SplitBuffer values = new(count);
        Random random = new(1);
        random.GetItems([-1f, 1f], values.Span.Re);
        random.GetItems([-1f, 1f], values.Span.Im);
        return values;
    }
}
