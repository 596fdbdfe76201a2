using PopsModem.Coding;

namespace PopsModem.Tests.Coding;

public class LdpcTests
{
    public static TheoryData<int> Codes => [.. Enumerable.Range(0, 12)];

    /// <summary>The standard's matrices do have these few cycles. A wrong shift is likely to add or remove some.</summary>
    [Fact]
    public void The_codes_have_the_standards_sizes_and_four_cycles()
    {
        LdpcCode[] codes = LdpcCode.All.ToArray();

        Assert.Equal(
            [324, 432, 486, 540, 648, 864, 972, 1080, 972, 1296, 1458, 1620], codes.Select(code => code.InformationBits));
        Assert.Equal([0, 0, 54, 0, 0, 108, 0, 0, 0, 81, 0, 0], codes.Select(FourCycles));
    }

    [Fact]
    public void Shifts_turn_the_way_the_standard_says()
    {
        // The second layer of (648, 1/2) starts 22 0 - - 17: its first check reads bits 22, 27 and 4·27 + 17.
        Assert.Equal([22, 27, 125], PlainCoding.Checks(LdpcCode.Of(648, CodeRate.Half))[27][..3]);
    }

    [Theory]
    [MemberData(nameof(Codes))]
    public void An_encoded_word_passes_every_check(int index)
    {
        LdpcCode code = LdpcCode.All[index];
        sbyte[] word = new Random(index).GetItems<sbyte>([0, -1], code.Length + LdpcEncoder.Slack);
        sbyte[] information = word[..code.InformationBits];

        new LdpcEncoder().Encode(code, word);

        Assert.Equal(information, word[..code.InformationBits]);
        Assert.All(PlainCoding.Checks(code), check => Assert.Equal(0, check.Sum(bit => word[bit]) % 2));
    }

    [Theory]
    [MemberData(nameof(Codes))]
    public void The_decoder_matches_its_plain_twin_exactly(int index)
    {
        LdpcCode code = LdpcCode.All[index];
        Random random = new(index);
        LdpcDecoder decoder = new();
        foreach ((int lowest, int highest) in new[] { (-6, 14), (-128, 128), (-20, 128) })
        {
            sbyte[] softBits =
                [.. Enumerable.Range(0, code.Length + LdpcEncoder.Slack).Select(_ => (sbyte)random.Next(lowest, highest))];
            sbyte[] beliefs = [.. softBits];

            decoder.Decode(code, beliefs, maxIterations: 3, out int iterations);

            Assert.InRange(iterations, 1, 3);
            Assert.Equal(PlainCoding.MinSum(code, softBits, iterations)[..code.InformationBits],
                beliefs[..code.InformationBits].Select(b => (int)b));
        }
    }

    [Theory]
    [MemberData(nameof(Codes))]
    public void The_decoder_stops_as_soon_as_all_checks_hold(int index)
    {
        LdpcCode code = LdpcCode.All[index];
        bool[] word = PlainCoding.Codeword(code, new Random(index).GetItems([false, true], code.InformationBits));
        sbyte[] clean = [.. word.Select(bit => (sbyte)(bit ? -20 : 20)), .. new sbyte[LdpcEncoder.Slack]], damaged = [.. clean];
        damaged[code.Length - 1] *= -1;
        LdpcDecoder decoder = new();

        Assert.Equal((true, 0), (decoder.Decode(code, clean, 10, out int iterations), iterations));
        Assert.Equal((false, 0), (decoder.Decode(code, damaged, 0, out iterations), iterations));
        Assert.Equal((true, 1), (decoder.Decode(code, damaged, 10, out iterations), iterations));
    }

    private static int FourCycles(LdpcCode code) => PlainCoding.Checks(code)
        .SelectMany(check => check.SelectMany(first => check.Where(second => second > first), (first, second) => (first, second)))
        .CountBy(pair => pair)
        .Sum(pair => pair.Value * (pair.Value - 1) / 2);
}
