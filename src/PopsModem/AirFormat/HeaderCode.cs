using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.AirFormat;

/// <summary>
/// The header's code: convolutional, of constraint length 7 and rate 1/4, ended by six zeros, on QPSK. Seventy bits are far too
/// few for an LDPC code to do well.
/// </summary>
internal sealed class HeaderCode
{
    public const int Symbols = 2 * Steps;

    private const int Memory = 6;
    private const int Steps = FrameHeader.Bits + Memory;
    private const int States = 1 << Memory;

    // Coprime with the symbol count, so that the outputs of neighbouring steps land far apart in time and frequency.
    private const int InterleaverStride = 47;

    // Octal 117, 127, 155 and 171; the lowest bit taps the newest input. Each taps both ends of the register.
    private static readonly uint[] Generators = [0b1001111, 0b1010111, 0b1101101, 0b1111001];

    // For each generator, its output as ±1 on leaving each of the lower states with an input of 0.
    private static readonly Vector<float>[] Outputs =
    [
        .. from states in Enumerable.Range(0, States / 2).Chunk(Lanes)
           from generator in Generators
           select new Vector<float>(Array.ConvertAll(states, state => Output((uint)state << 1, generator))),
    ];

    // For each half of each step: its symbol's place, and the signs that scramble that symbol's two parts.
    private static readonly (int Place, float Re, float Im)[] Places =
    [
        .. from half in Enumerable.Range(0, Symbols)
           let place = half * InterleaverStride % Symbols
           select (place, PilotSequence.Sign(2 * place), PilotSequence.Sign((2 * place) + 1)),
    ];

    // Bit s: the best path to state 2s (low half) or 2s + 1 (high half) came from the upper of its two predecessors.
    private readonly ulong[] _decisions = new ulong[Steps];

    private static int Lanes => Vector<float>.Count;

    public static void Encode(UInt128 bits, SplitSpan symbols)
    {
        float amplitude = MathF.Sqrt(0.5f);
        uint register = 0;
        bits <<= 128 - FrameHeader.Bits;
        for (int step = 0; step < Steps; step++, bits <<= 1)
        {
            register = (register << 1) | (uint)(bits >> 127);
            for (int half = 0; half < 2; half++)
            {
                (int place, float re, float im) = Places[(2 * step) + half];
                symbols.Re[place] = amplitude * re * Output(register, Generators[2 * half]);
                symbols.Im[place] = amplitude * im * Output(register, Generators[(2 * half) + 1]);
            }
        }
    }

    /// <summary>The likeliest bits, by the Viterbi algorithm.</summary>
    public UInt128 Decode(SplitSpan equalised, ReadOnlySpan<float> symbolSnr)
    {
        Span<Vector<float>> scores = stackalloc Vector<float>[States / Lanes];
        Span<Vector<float>> next = stackalloc Vector<float>[States / Lanes];
        scores.Fill(Vector.Create(-1e30f));
        scores[0] = scores[0].WithElement(0, 0);
        Span<float> soft = stackalloc float[Generators.Length];
        for (int step = 0; step < Steps; step++)
        {
            for (int half = 0; half < 2; half++)
            {
                (int place, float re, float im) = Places[(2 * step) + half];
                soft[2 * half] = equalised.Re[place] * symbolSnr[place] * re;
                soft[(2 * half) + 1] = equalised.Im[place] * symbolSnr[place] * im;
            }

            _decisions[step] = Advance(soft, scores, next);
            Span<Vector<float>> spent = scores;
            scores = next;
            next = spent;
        }

        UInt128 bits = 0;
        for (int step = Steps - 1, state = 0; step >= 0; step--)
        {
            bits |= (UInt128)(uint)(state & 1) << (Steps - 1 - step);
            int fromUpper = (int)(_decisions[step] >> ((state >> 1) + (States / 2 * (state & 1)))) & 1;
            state = (state >> 1) + (States / 2 * fromUpper);
        }

        return bits >> Memory;
    }

    /// <summary>
    /// States s and s + 32 both lead to 2s and 2s + 1, and changing either end of the register flips all four outputs.
    /// </summary>
    private static ulong Advance(ReadOnlySpan<float> soft, ReadOnlySpan<Vector<float>> scores, Span<Vector<float>> next)
    {
        int groups = States / 2 / Lanes;
        ReadOnlySpan<Vector<float>> outputs = Outputs.AsSpan(0, 4 * groups);
        Vector<float> a = Vector.Create(soft[0]), b = Vector.Create(soft[1]);
        Vector<float> c = Vector.Create(soft[2]), d = Vector.Create(soft[3]);
        ulong decisions = 0;
        for (int group = 0; group < groups; group++)
        {
            int at = 4 * group;
            Vector<float> match = (outputs[at] * a) + (outputs[at + 1] * b) + (outputs[at + 2] * c) + (outputs[at + 3] * d);
            Vector<float> lower = scores[group], upper = scores[groups + group];
            ulong evenFromUpper = VectorOps.SignMask(Vector.GreaterThan(upper - match, lower + match));
            ulong oddFromUpper = VectorOps.SignMask(Vector.GreaterThan(upper + match, lower - match));
            decisions |= (evenFromUpper | (oddFromUpper << (States / 2))) << (Lanes * group);
            Vector<uint> even = Vector.AsVectorUInt32(Vector.MaxNative(lower + match, upper - match));
            Vector<uint> odd = Vector.AsVectorUInt32(Vector.MaxNative(lower - match, upper + match));
            next[2 * group] = Vector.AsVectorSingle(Vector.WidenLower(even) | (Vector.WidenLower(odd) << 32));
            next[(2 * group) + 1] = Vector.AsVectorSingle(Vector.WidenUpper(even) | (Vector.WidenUpper(odd) << 32));
        }

        return decisions;
    }

    private static float Output(uint register, uint generator) => 1 - (2 * (BitOperations.PopCount(register & generator) & 1));
}
