using System.Numerics;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Tests.FilterBank;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Coding;

public class BlockCodingTests
{
    public static TheoryData<string> Schemes => [.. Mcs.All.Select(mcs => mcs.ToString())];

    public static TheoryData<string> RepeatedSchemes => [.. Mcs.Repeated.Select(mcs => mcs.ToString())];

    [Theory]
    [MemberData(nameof(Schemes))]
    [MemberData(nameof(RepeatedSchemes))]
    public void Symbols_are_those_that_the_format_describes(string name)
    {
        Mcs mcs = Mcs.Parse(name);
        BlockEncoder encoder = new();
        foreach (int length in new[] { 457, 1, 37, 124, 199 })
        {
            byte[] bytes = RandomBytes(length);
            SplitSpan symbols = TestSignals.Split(TestSignals.RandomValues(new Random(1), BlockLayout.SymbolCount(mcs, length)));

            encoder.Encode(bytes, mcs, symbols);

            Assert.InRange(TestSignals.ErrorDb(PlainCoding.Encode(bytes, mcs), symbols), double.NegativeInfinity, -120);
        }
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public void Blocks_of_any_length_come_back(string name)
    {
        Mcs mcs = Mcs.Parse(name);
        BlockEncoder encoder = new();
        BlockDecoder decoder = new();
        SplitBuffer buffer = new();
        float[] snr = [.. Enumerable.Repeat(1e4f, BlockLayout.SymbolCount(mcs, BlockLayout.MaxBytes))];
        foreach (int length in Enumerable.Range(1, 410).Concat([BlockLayout.MaxBytes, 1500, 4093]))
        {
            byte[] sent = RandomBytes(length), received = new byte[length];
            SplitSpan symbols = buffer.Take(BlockLayout.SymbolCount(mcs, length));

            encoder.Encode(sent, mcs, symbols);

            // The first takes such clear bits as they stand; the second runs the code over them.
            foreach (DecodingEffort effort in (DecodingEffort[])[DecodingEffort.Full, DecodingEffort.Soft])
            {
                Array.Clear(received);
                Assert.True(decoder.Decode(symbols, snr, mcs, effort, received).Ok, $"{length} bytes");
                Assert.Equal(sent, received);
            }
        }
    }

    [Fact]
    public void Clear_bits_need_no_iteration_and_those_that_are_clear_but_wrong_are_still_corrected()
    {
        byte[] sent = RandomBytes(1500), received = new byte[1500];
        SplitSpan symbols = new SplitBuffer(BlockLayout.SymbolCount(Mcs.Default, sent.Length)).Span;
        float[] snr = [.. Enumerable.Repeat(100f, symbols.Length)];
        new BlockEncoder().Encode(sent, Mcs.Default, symbols);
        Assert.Equal(new BlockResult(Ok: true, Iterations: 0), new BlockDecoder().Decode(symbols, snr, Mcs.Default, received));

        for (int n = 0; n < symbols.Length; n += 101)
        {
            symbols[n] = -symbols[n];
        }

        Array.Clear(received);
        Assert.True(new BlockDecoder().Decode(symbols, snr, Mcs.Default, received).Ok);
        Assert.Equal(sent, received);
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public void All_but_tiny_blocks_go_at_the_named_rate(string name)
    {
        Mcs mcs = Mcs.Parse(name);
        for (int length = 2; length <= BlockLayout.MaxBytes; length++)
        {
            double spare = BlockLayout.SymbolCount(mcs, length) - (8 * (length + 4) / mcs.InformationBitsPerSymbol);
            Assert.True(length < 64 || spare is > -1e-6 and < 1);
            Assert.True(BlockLayout.SymbolCount(mcs, length) >= BlockLayout.SymbolCount(mcs, length - 1));
        }
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    [MemberData(nameof(RepeatedSchemes))]
    public void Zeros_give_symbols_of_unit_power_and_no_mean(string name)
    {
        Mcs mcs = Mcs.Parse(name);
        SplitSpan symbols = new SplitBuffer(BlockLayout.SymbolCount(mcs, 4000)).Span;

        new BlockEncoder().Encode(new byte[4000], mcs, symbols);

        Complex[] values = [.. symbols.Re.ToArray().Zip(symbols.Im.ToArray(), (re, im) => new Complex(re, im))];
        Assert.Equal(1, PulsePair.Energy(values) / values.Length, 0.04);
        Assert.Equal(0, values.Aggregate(Complex.Add).Magnitude / values.Length, 0.04);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void LLRs_compare_the_nearest_level_of_each_value(int bits)
    {
        const int Limit = LdpcDecoder.MaxChannelLlr;
        Random random = new(bits);
        float unit = GrayAmplitudes.Unit(bits, 2);
        float[] amplitudes = [.. Enumerable.Range(0, 301).Select(_ => (3 * random.NextSingle()) - 1.5f)];
        float[] snr = [.. amplitudes.Select(_ => MathF.Pow(10, (3 * random.NextSingle()) - 1))];
        bool[][] labels =
            [.. Enumerable.Range(0, 1 << bits)
                .Select(label => Enumerable.Range(0, bits).Select(bit => (label >> bit & 1) == 1).ToArray())];
        int[] words = new int[amplitudes.Length];

        GrayAmplitudes.Demap(amplitudes, snr, bits, unit, words);

        for (int index = 0; index < bits * words.Length; index++)
        {
            (int at, int bit) = Math.DivRem(index, bits);
            double Nearest(bool value) =>
                labels.Where(label => label[bit] == value).Min(
                    label => Math.Pow(amplitudes[at] - (unit * PlainCoding.Level(label)), 2));
            double expected = (Nearest(true) - Nearest(false)) * snr[at] * LdpcDecoder.StepsPerNat;
            Assert.Equal(Math.Clamp(expected, -Limit, Limit), (sbyte)(words[at] >> (8 * (bits - 1 - bit))), 0.501);
        }
    }

    [Theory]
    [InlineData(float.NaN, 100)]
    [InlineData(float.PositiveInfinity, 0)]
    [InlineData(float.MaxValue, float.MaxValue)]
    [InlineData(1, float.NaN)]
    [InlineData(-1, float.NegativeInfinity)]
    [InlineData(0, float.PositiveInfinity)]
    public void A_few_wild_values_are_corrected_and_a_block_of_them_fails(float value, float snrOfValue)
    {
        Mcs mcs = Mcs.Parse("64qam-1/2");
        byte[] sent = RandomBytes(500), received = new byte[500];
        SplitSpan symbols = new SplitBuffer(BlockLayout.SymbolCount(mcs, 500)).Span;
        float[] snr = [.. Enumerable.Repeat(1000f, symbols.Length)];
        BlockDecoder decoder = new();
        new BlockEncoder().Encode(sent, mcs, symbols);

        foreach ((int count, bool ok) in new[] { (40, true), (symbols.Length, false) })
        {
            symbols.Re[..count].Fill(value);
            symbols.Im[..count].Fill(value);
            snr.AsSpan(0, count).Fill(snrOfValue);
            Assert.Equal(ok, decoder.Decode(symbols, snr, mcs, received).Ok);
            Assert.Equal(sent, received);
        }
    }

    [Fact]
    public void Running_allocates_nothing_as_the_format_changes()
    {
        BlockEncoder encoder = new();
        BlockDecoder decoder = new();
        (Mcs Mcs, byte[] Bytes)[] blocks = [(Mcs.Default, new byte[48]), (Mcs.Parse("16qam-1/2"), new byte[1500])];
        SplitSpan symbols = new SplitBuffer(6016).Span;
        float[] snr = [.. Enumerable.Repeat(10f, symbols.Length)];
        long before = 0;

        for (int run = 0; run < 2; run++)
        {
            before = GC.GetAllocatedBytesForCurrentThread();
            foreach ((Mcs mcs, byte[] bytes) in blocks)
            {
                encoder.Encode(bytes, mcs, symbols);
                decoder.Decode(symbols, snr, mcs, bytes);
            }
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private static byte[] RandomBytes(int length) => Seeded.Bytes(length, seed: length);
}
