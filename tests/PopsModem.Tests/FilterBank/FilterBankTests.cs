using System.Numerics;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Tests.FilterBank;

public class FilterBankTests
{
    private const double ToleranceDb = -120;

    /// <summary>Quincunx or not, Q, N, the two pulses' lengths, complex or not, the first slot, the slots.</summary>
    public static TheoryData<bool, int, int, int, int, bool, int, int> Shapes => new()
    {
        { true, 128, 160, 480, 480, false, 0, 23 },
        { true, 128, 160, 480, 1120, true, 7, 9 },
        { true, 32, 34, 101, 67, true, -3, 40 },
        { true, 32, 128, 5, 1, false, 1, 6 },
        { true, 64, 74, 223, 300, false, int.MaxValue - 20, 11 },
        { true, 256, 290, 871, 869, false, 5, 1 },
        { true, 512, 576, 1729, 1000, true, 2, 5 },
        { true, 1024, 1090, 2181, 3270, false, 1001, 3 },
        { false, 32, 33, 33, 32, false, 3, 35 },
        { false, 64, 81, 243, 200, true, -8, 10 },
        { false, 128, 160, 160, 128, false, 1, 7 },
        { false, 1024, 1151, 1151, 2400, true, 9, 2 },
    };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void Both_banks_agree_with_the_papers_sums(
        bool quincunx, int subcarriers, int symbolSamples, int txLength, int rxLength, bool complex, int firstSlot, int slots)
    {
        Random random = new(subcarriers + symbolSamples);
        Lattice lattice = new(quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, subcarriers, symbolSamples);
        IEnumerable<Complex> Pulse(int length) =>
            TestSignals.RandomValues(random, length).Select(tap => complex ? tap : tap.Real);
        PulsePair pair = new(lattice, Pulse(txLength), Pulse(rxLength), random.Next(-200, 200));

        AssertSynthesisAgrees(pair, firstSlot, slots, random);
        AssertAnalysisAgrees(pair, firstSlot, slots, random);
    }

    [Fact]
    public void Slots_added_in_pieces_come_back_through_CP_OFDM()
    {
        PulsePair pair = PulsePair.CpOfdm(64, 9);
        Complex[] symbols = TestSignals.RandomValues(new Random(1), 10 * 64);
        SynthesisBank synthesis = new(pair);
        SplitSpan grid = TestSignals.Split(symbols), samples = new SplitBuffer(synthesis.SampleCount(10)).Span;

        synthesis.Add(grid.Slice(0, 3 * 64), 0, samples);
        synthesis.Add(grid.Slice(0, 0), 3, samples.Slice(0, 0));
        synthesis.Add(grid.Slice(3 * 64), 3, samples.Slice(3 * 73));
        new AnalysisBank(pair).Analyse(samples.Slice(pair.RxOffset), 0, grid);

        Assert.True(TestSignals.ErrorDb([.. symbols.Select(symbol => symbol * Math.Sqrt(64.0 / 73))], grid) < ToleranceDb);
    }

    [Fact]
    public void Too_few_samples_are_refused()
    {
        PulsePair pair = PulsePair.CpOfdm(64, 16);
        SplitBuffer grid = new(128);

        Assert.Throws<ArgumentOutOfRangeException>(() => new SynthesisBank(pair).Add(grid.Span, 0, new SplitBuffer(159).Span));
        Assert.Throws<ArgumentOutOfRangeException>(() => new AnalysisBank(pair).Analyse(new SplitBuffer(143).Span, 0, grid.Span));
    }

    [Fact]
    public void A_lattice_that_needs_another_FFT_size_is_bad_input() =>
        Assert.Contains(
            "power of two", Assert.Throws<BadInputException>(() => new SynthesisBank(PulsePair.CpOfdm(96, 8))).Message);

    [Fact]
    public void Running_allocates_nothing()
    {
        PulsePair pair = PulsePair.CpOfdm(128, 13);
        SynthesisBank synthesis = new(pair);
        AnalysisBank analysis = new(pair);
        SplitSpan grid = new SplitBuffer(5 * 128).Span, samples = new SplitBuffer(5 * 141).Span;
        long before = 0;

        for (int run = 0; run < 2; run++)
        {
            before = GC.GetAllocatedBytesForCurrentThread();
            synthesis.Add(grid, 0, samples);
            analysis.Analyse(samples, 0, grid);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private static void AssertSynthesisAgrees(PulsePair pair, int firstSlot, int slots, Random random)
    {
        SynthesisBank bank = new(pair);
        Complex[] symbols = TestSignals.RandomValues(random, slots * pair.Lattice.PointsPerSlot);
        Complex[] expected = TestSignals.RandomValues(random, bank.SampleCount(slots) + 40);
        SplitSpan samples = TestSignals.Split(expected);
        ForEachTerm(pair.Lattice, pair.Tx, 0, firstSlot, slots, (point, sample, term) =>
            expected[sample] += symbols[point] * term);

        bank.Add(TestSignals.Split(symbols), firstSlot, samples);

        Assert.InRange(TestSignals.ErrorDb(expected, samples), double.NegativeInfinity, ToleranceDb);
    }

    private static void AssertAnalysisAgrees(PulsePair pair, int firstSlot, int slots, Random random)
    {
        AnalysisBank bank = new(pair);
        Complex[] samples = [.. TestSignals.RandomValues(random, bank.SampleCount(slots)), Complex.NaN];
        Complex[] expected = new Complex[slots * pair.Lattice.PointsPerSlot];
        SplitSpan grid = TestSignals.Split(TestSignals.RandomValues(random, expected.Length));
        ForEachTerm(pair.Lattice, pair.Rx, pair.RxOffset, firstSlot, slots, (point, sample, term) =>
            expected[point] += samples[sample] * Complex.Conjugate(term));

        bank.Analyse(TestSignals.Split(samples), firstSlot, grid);

        Assert.InRange(TestSignals.ErrorDb(expected, grid), double.NegativeInfinity, ToleranceDb);
    }

    /// <summary>Visits every sample of every shifted and modulated pulse: pulse[t - l·hop - offset] · exp(2πj·m·t/Q).</summary>
    private static void ForEachTerm(
        Lattice lattice, ReadOnlySpan<Complex> pulse, int offset, int firstSlot, int slots, Action<int, int, Complex> visit)
    {
        int period = lattice.Subcarriers;
        Complex[] tone =
            [.. Enumerable.Range(0, period).Select(step => Complex.FromPolarCoordinates(1, Math.Tau * step / period))];
        for (int point = 0; point < slots * lattice.PointsPerSlot; point++)
        {
            (int row, int column) = Math.DivRem(point, lattice.PointsPerSlot);
            long carrier = lattice.CarrierAt(firstSlot + row, column);
            long start = ((long)(firstSlot + row) * lattice.SlotSamples) + offset;
            for (int index = 0; index < pulse.Length; index++)
            {
                Complex term = pulse[index] * tone[(carrier * (start + index)) & (period - 1)];
                visit(point, (row * lattice.SlotSamples) + index, term);
            }
        }
    }
}
