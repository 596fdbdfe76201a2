using MathNet.Numerics.Distributions;
using PopsModem.Coding;
using PopsModem.Signals;

namespace PopsModem.Benchmarks;

/// <summary>
/// Fits the bounds on <see cref="LdpcDecoder"/>'s min-sum correction, among the powers of two that a shift can make. A plain
/// decoder runs with each pair of bounds. The best pair loses the fewest codewords of one code when the noise is judged rightly.
/// The table also shows another code, and what each pair loses when the LLRs are 3 dB too small or too large.
/// </summary>
internal static class MinSumFit
{
    private const int Codewords = 400;

    private static readonly double[] NoiseErrorsDb = [-3, 0, 3];

    public static bool Run()
    {
        Bounds used = new(1f / (1 << LdpcDecoder.LeastCorrectionShift), 1f / (1 << LdpcDecoder.MostCorrectionShift));
        Bounds[] candidates =
            [.. from least in new[] { 0, 0.125f, 0.25f } from most in new[] { 0.25f, 0.5f, 1 } select new Bounds(least, most)];
        Console.WriteLine("| Least | Most | Lost at -3, 0 and +3 dB: (648, 1/2), fitted | (1296, 3/4), held out |");
        Console.WriteLine("|---|---|---|---|");
        Dictionary<Bounds, int> lost = [];
        foreach (Bounds bounds in candidates)
        {
            int[] fitted = Losses(LdpcCode.Of(648, CodeRate.Half), ebN0Db: 1.6, bounds);
            int[] heldOut = Losses(LdpcCode.Of(1296, CodeRate.ThreeQuarters), ebN0Db: 2.7, bounds);
            lost[bounds] = fitted[Array.IndexOf(NoiseErrorsDb, 0)];
            Console.WriteLine($"| {bounds.Least} | {bounds.Most} | {string.Join(", ", fitted)} | {string.Join(", ", heldOut)} |");
        }

        // Two counts of rare events differ by the root of their sum, by chance alone.
        int fewest = lost.Values.Min();
        Console.WriteLine($"The decoder's {used} lose {lost[used]} codewords, and the best lose {fewest}.");
        return lost[used] - fewest <= Math.Sqrt(lost[used] + fewest);
    }

    private static int[] Losses(LdpcCode code, double ebN0Db, Bounds bounds) => Array.ConvertAll(NoiseErrorsDb, errorDb =>
    {
        // The all-zero codeword stands for any, since the code is linear and the decoder symmetric.
        double meanLlr = 4 * Decibels.ToPower(ebN0Db) * code.InformationBits / code.Length;
        Normal llr = new(meanLlr, Math.Sqrt(2 * meanLlr), new Random(1));
        double scale = Decibels.ToPower(errorDb);
        return Enumerable.Range(0, Codewords).Count(_ =>
            !Decodes(code, [.. llr.Samples().Take(code.Length).Select(value => (float)(value * scale))], bounds));
    });

    private static bool Decodes(LdpcCode code, float[] posteriors, Bounds bounds)
    {
        float[] checkToVariable = new float[code.ParityBits * LdpcCode.Columns];
        for (int iteration = 0; iteration < DecodingEffort.Full.Iterations; iteration++)
        {
            for (int check = 0; check < code.ParityBits; check++)
            {
                UpdateCheck(code, check, posteriors, checkToVariable.AsSpan(check * LdpcCode.Columns), bounds);
            }

            if (Array.TrueForAll(posteriors, llr => llr > 0))
            {
                return true;
            }
        }

        return false;
    }

    private static void UpdateCheck(LdpcCode code, int check, float[] posteriors, Span<float> messages, Bounds bounds)
    {
        ReadOnlySpan<LdpcCode.Edge> edges = code.Layer(check / code.ColumnBits);
        Span<int> variables = stackalloc int[edges.Length];
        float least = float.MaxValue, second = least, third = least, sign = 1;
        for (int edge = 0; edge < edges.Length; edge++)
        {
            variables[edge] = (edges[edge].Column * code.ColumnBits) + ((check + edges[edge].Shift) % code.ColumnBits);
            float message = posteriors[variables[edge]] -= messages[edge];
            third = float.MinNative(third, float.MaxNative(second, Math.Abs(message)));
            second = float.MinNative(second, float.MaxNative(least, Math.Abs(message)));
            least = float.MinNative(least, Math.Abs(message));
            sign *= float.CopySign(1, message);
        }

        float toOthers = bounds.Correct(least, Correction(second - least) + Correction(third - least));
        float toLeast = bounds.Correct(second, Correction(third - second));
        for (int edge = 0; edge < edges.Length; edge++)
        {
            float message = posteriors[variables[edge]];
            messages[edge] = sign * float.CopySign(Math.Abs(message) == least ? toLeast : toOthers, message);
            posteriors[variables[edge]] += messages[edge];
        }

        static float Correction(float distance) => Math.Max(0, MathF.Log(2) - (distance / 4));
    }

    /// <summary>The least and the most correction, as shares of the magnitude.</summary>
    private readonly record struct Bounds(float Least, float Most)
    {
        public float Correct(float magnitude, float correction) =>
            magnitude - Math.Clamp(correction, Least * magnitude, Most * magnitude);
    }
}
