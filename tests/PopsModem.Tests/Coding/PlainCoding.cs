using System.Collections;
using System.IO.Hashing;
using System.Numerics;
using PopsModem.Coding;

namespace PopsModem.Tests.Coding;

/// <summary>Block coding as in docs/air-format.md, and the decoder, a bit at a time: the vector kernels' plain twins.</summary>
internal static class PlainCoding
{
    /// <summary>The bits of each check, layer by layer.</summary>
    public static int[][] Checks(LdpcCode code) =>
    [
        .. from layer in Enumerable.Range(0, code.LayerCount)
           from row in Enumerable.Range(0, code.ColumnBits)
           select Array.ConvertAll(code.Layer(layer).ToArray(),
               edge => (edge.Column * code.ColumnBits) + ((row + edge.Shift) % code.ColumnBits)),
    ];

    public static bool[] Codeword(LdpcCode code, bool[] information)
    {
        int[][] checks = Checks(code);
        bool[] word = [.. information, .. new bool[code.Length - information.Length]];
        bool Sum(IEnumerable<int> bits) => bits.Count(bit => word[bit]) % 2 == 1;
        for (int check = 0; check < checks.Length; check++)
        {
            word[code.InformationBits + (check % code.ColumnBits)] ^= Sum(checks[check].Where(bit => bit < code.InformationBits));
        }

        for (int check = 0; check < checks.Length - code.ColumnBits; check++)
        {
            word[code.InformationBits + code.ColumnBits + check] = Sum(checks[check]);
        }

        return word;
    }

    public static Complex[] Encode(byte[] bytes, Mcs mcs)
    {
        if (mcs.RateFraction < 0.5)
        {
            return Repeated(Encode(bytes, Mcs.Parse("bpsk-1/2")), (int)Math.Round(1 / mcs.RateFraction));
        }

        bool[] information = Scrambled([.. new BitArray((byte[])[.. bytes, .. Crc32.Hash(bytes)]).Cast<bool>()]);
        int total = information.Length, axes = Math.Min(2, mcs.BitsPerSymbol), planes = mcs.BitsPerSymbol / axes;
        int parity = Math.Max(
            mcs.Rate == CodeRate.Half ? 162 : 108, (int)Math.Ceiling((total / mcs.RateFraction) - total - 1e-6));
        int symbols = (total + parity + mcs.BitsPerSymbol - 1) / mcs.BitsPerSymbol, amplitudes = axes * symbols;
        int count = (int)Math.Ceiling(total / Math.Round(1944 * mcs.RateFraction));
        LdpcCode code = Enumerable.Range(1, 3).Select(size => LdpcCode.Of(648 * size, mcs.Rate))
            .First(c => count * c.InformationBits >= total);
        long step = Enumerable.Range(amplitudes * 3819 / 10000, amplitudes)
            .First(s => BigInteger.GreatestCommonDivisor(s, amplitudes) == 1);
        double[] block = new double[2 * symbols];
        for (int index = 0; index < count; index++)
        {
            int first = amplitudes * index / count, share = (amplitudes * (index + 1) / count) - first;
            bool[] sent = Sent(code, information[(total * index / count)..(total * (index + 1) / count)], share * planes);
            for (int j = 0; j < share; j++)
            {
                block[(first + j) * step % amplitudes] =
                    Level([.. Enumerable.Range(0, planes).Select(plane => sent[(plane * share) + j])]);
            }
        }

        double unit = Math.Sqrt(3 / (axes * (Math.Pow(4, planes) - 1)));
        return [.. Enumerable.Range(0, symbols).Select(index => new Complex(block[index], block[symbols + index]) * unit)];
    }

    /// <summary>⌊S·n/2⌋ symbols from S.</summary>
    public static Complex[] Repeated(Complex[] once, int n)
    {
        int s = once.Length;
        bool[] sequence = Scrambled(new bool[s * n / 2]);
        return [.. sequence.Select((isOne, i) => once[(i + (11 * (i / s) * (i / s))) % s] * (isOne && i >= s ? -1 : 1))];
    }

    public static int Level(bool[] bits) =>
        bits.Length == 0 ? 0 : (bits[0] ? -1 : 1) * ((1 << (bits.Length - 1)) - Level(bits[1..]));

    /// <summary>The beliefs after some iterations of layered min-sum.</summary>
    public static int[] MinSum(LdpcCode code, sbyte[] softBits, int iterations)
    {
        int[][] checks = Checks(code), messages = Array.ConvertAll(checks, check => new int[check.Length]);
        int[] beliefs = Array.ConvertAll(softBits, bit => (int)bit);
        for (int turn = 0; turn < iterations * checks.Length; turn++)
        {
            int[] bits = checks[turn % checks.Length];
            int[] sent = messages[turn % checks.Length];
            int[] heard = [.. bits.Select((bit, edge) => Math.Clamp(beliefs[bit] - sent[edge], -128, 127))];
            int[] least = [.. heard.Select(Math.Abs).Order().Take(3)];
            for (int edge = 0; edge < bits.Length; edge++)
            {
                int[] others = Math.Abs(heard[edge]) == least[0] ? least[1..] : least;
                int correction = others[1..].Sum(rival => Math.Max(0, 11 - (rival - others[0]))) / 4;
                int size = Math.Min(63, others[0] - Math.Clamp(correction, others[0] / 8, others[0] / 2));
                bool negative = heard.Where((value, other) => other != edge && value < 0).Count() % 2 == 1;
                beliefs[bits[edge]] = Math.Clamp(heard[edge] + (negative ? -size : size), -128, 127);
                sent[edge] = beliefs[bits[edge]] - heard[edge];
            }
        }

        return beliefs;
    }

    private static bool[] Scrambled(bool[] bits)
    {
        List<bool> sequence = [.. "000000010101001".Select(digit => digit == '1')];
        while (sequence.Count < 15 + bits.Length)
        {
            sequence.Add(sequence[^14] ^ sequence[^15]);
        }

        return [.. bits.Select((bit, index) => bit ^ sequence[15 + index])];
    }

    private static bool[] Sent(LdpcCode code, bool[] information, int count)
    {
        IEnumerable<bool> parity = Codeword(code, information)[code.InformationBits..]
            .Chunk(code.ColumnBits).Index().OrderBy(column => column.Index % 2).SelectMany(column => column.Item);
        bool[] listed = [.. information.Concat(parity).Concat(new bool[count]).Take(count)];
        return [.. listed[(count / 12)..], .. listed[..(count / 12)]];
    }
}
