using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Layered, corrected min-sum in saturating bytes, with a layer's checks side by side in a vector's lanes.</summary>
/// <remarks>
/// <para>An LLR is ln(P(0)/P(1)) in steps of 1/<see cref="StepsPerNat"/>: negative means 1.</para>
/// <para>
/// With a posterior LLR L(v) for each variable, a layer updates each of its checks c in three steps (Hocevar, "A reduced
/// complexity decoder architecture via layered decoding of LDPC codes", 2004):
/// variable-to-check, Q(v) = L(v) - R(c, v); check-to-variable, R(c, v) = Π sign Q(w) · (min |Q(w)| - correction), over the
/// check's other variables w; and L(v) = Q(v) + R(c, v).
/// </para>
/// </remarks>
internal sealed unsafe class LdpcDecoder
{
    /// <summary>Rounding to this step adds a variance of 1/192 to LLRs whose own is 5 or more: under 0.01 dB.</summary>
    public const float StepsPerNat = 4;

    /// <summary>
    /// The limit on the channel's LLRs: 10 nats, or one error in 22 000. It is under a message's, so that one check can overrule
    /// a bit that is sure and wrong.
    /// </summary>
    public const int MaxChannelLlr = 40;

    /// <summary>The min-sum correction is at least the magnitude shifted right by this. MinSumFit fits it.</summary>
    public const int LeastCorrectionShift = 3;

    /// <summary>The min-sum correction is at most the magnitude shifted right by this. MinSumFit fits it.</summary>
    public const int MostCorrectionShift = 1;

    /// <summary>Half a byte's range, so that taking one message out of a saturated posterior cannot change its sign.</summary>
    private const byte MaxMessage = 63;

    /// <summary>4·ln 2 nats, in steps: the distance at which <see cref="QuadrupleCorrection"/> reaches zero.</summary>
    private const byte CorrectionReach = 11;

    private const int MaxEdges = 88;
    private const int MaxPaddedBits = 128;

    private readonly CyclicColumns _posteriors = new();
    private readonly AlignedArray<sbyte> _messages = new(MaxEdges * MaxPaddedBits);
    private readonly AlignedArray<sbyte> _checkNodes = new(3 * MaxPaddedBits);

    /// <summary>Iterates until every check holds, and says whether they do.</summary>
    /// <param name="llrs">
    /// A codeword and <see cref="LdpcEncoder.Slack"/>. The information bits are replaced by their posteriors, whose signs are
    /// the decisions, and the rest is spoilt. All zeros pass at once, as the all-zero codeword.
    /// </param>
    /// <param name="iterations">How many ran: 0 if the signs were a codeword already.</param>
    /// <param name="wantsParity">True to get the parity bits' posteriors too.</param>
    public bool Decode(LdpcCode code, Span<sbyte> llrs, int maxIterations, out int iterations, bool wantsParity = false)
    {
        LdpcSchedule schedule = LdpcSchedule.FirstOf(code);
        int padded = CyclicColumns.PaddedBits(code);
        fixed (sbyte* word = llrs[..(code.Length + LdpcEncoder.Slack)])
        {
            _posteriors.Load(code, word, 0, LdpcCode.Columns);
            bool holds = ChecksHold(schedule, padded);
            if (!holds)
            {
                _messages.Span[..(schedule.Reads.Length * padded)].Clear();
            }

            for (iterations = 0; !holds && iterations < maxIterations; iterations++)
            {
                Iterate(schedule, code.ColumnBits, padded);
                schedule = schedule.Next;
                holds = ChecksHold(schedule, padded);
            }

            int columns = LdpcCode.Columns - (wantsParity ? 0 : code.LayerCount);
            for (int column = 0; iterations > 0 && column < columns; column++)
            {
                sbyte* posteriors = _posteriors.Pointer + schedule.ColumnStarts[column];
                CyclicColumns.Copy(posteriors, word + (column * code.ColumnBits), padded);
            }

            GC.KeepAlive(this);
            return holds;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool ChecksHold(LdpcSchedule schedule, nint padded)
    {
        ReadOnlySpan<int> offsets = schedule.Checks;
        foreach (int degree in schedule.Degrees)
        {
            ReadOnlySpan<int> layer = offsets[..degree];
            Vector<sbyte> failed = Vector<sbyte>.Zero;
            for (nint lane = 0; lane < padded; lane += 3 * Vector<sbyte>.Count)
            {
                // Three vectors share each offset. Where there are fewer left, the last is simply checked again.
                sbyte* lanes = _posteriors.Pointer + lane, last = _posteriors.Pointer + padded - Vector<sbyte>.Count;
                sbyte* middle = lanes < last ? lanes + Vector<sbyte>.Count : last;
                sbyte* top = middle < last ? middle + Vector<sbyte>.Count : last;
                Vector<sbyte> low = Vector<sbyte>.Zero, between = low, high = low;
                foreach (nint offset in layer)
                {
                    low ^= Vector.Load(lanes + offset);
                    between ^= Vector.Load(middle + offset);
                    high ^= Vector.Load(top + offset);
                }

                failed |= low | between | high;
            }

            if (Vector.LessThanAny(failed, Vector<sbyte>.Zero))
            {
                return false;
            }

            offsets = offsets[degree..];
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Iterate(LdpcSchedule schedule, nint columnBits, nint padded)
    {
        int edge = 0;
        foreach (int degree in schedule.Degrees)
        {
            VariableToCheck(schedule.Reads.AsSpan(edge, degree), _messages.Pointer + (edge * padded), padded);
            CheckToVariable(schedule.Writes.AsSpan(edge, degree), _messages.Pointer + (edge * padded), padded, columnBits);
            edge += degree;
        }
    }

    /// <summary>Replaces a layer's messages R by Q = L - R, and finds the two magnitudes that each check will send.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void VariableToCheck(ReadOnlySpan<int> reads, sbyte* messages, nint padded)
    {
        var checks = (CheckNodes*)_checkNodes.Pointer;
        for (sbyte* lanes = _posteriors.Pointer, end = lanes + padded; lanes < end; lanes += Vector<sbyte>.Count, checks++)
        {
            Vector<byte> least = Vector<byte>.AllBitsSet, second = least, third = least;
            Vector<sbyte> signs = Vector<sbyte>.Zero;
            foreach (int read in reads)
            {
                Vector<sbyte> toCheck = Vector.SubtractSaturate(Vector.Load(lanes + read), Vector.Load(messages));
                toCheck.Store(messages);
                messages += Vector<sbyte>.Count;

                // As an unsigned byte, the magnitude of -128 is right too.
                Vector<byte> magnitude = Vector.AsVectorByte(Vector.Abs(toCheck));
                third = Vector.Min(third, Vector.Max(second, magnitude));
                second = Vector.Min(second, Vector.Max(least, magnitude));
                least = Vector.Min(least, magnitude);
                signs ^= toCheck;
            }

            Vector<sbyte> negative = Vector.LessThan(signs, Vector<sbyte>.Zero);
            Vector<byte> byBoth = QuadrupleCorrection(least, second) + QuadrupleCorrection(least, third);
            Vector<sbyte> toOthers = (Corrected(least, byBoth) ^ negative) - negative;
            Vector<sbyte> toLeast = (Corrected(second, QuadrupleCorrection(second, third)) ^ negative) - negative;
            *checks = new(Vector.AsVectorSByte(least), toOthers, toOthers ^ toLeast);
        }
    }

    /// <summary>Four times the min-sum correction that one more magnitude calls for.</summary>
    /// <remarks>
    /// Sum-product joins magnitudes a ≤ b to a - ln(1 + exp(a - b)) + ln(1 + exp(-a - b)) (Chen, Dholakia, Eleftheriou,
    /// Fossorier and Hu, "Reduced-complexity decoding of LDPC codes", 2005). The last term is dropped, and the middle one is
    /// taken as the line ln 2 - (b - a)/4, down to zero, which is within 0.14 nats of it.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> QuadrupleCorrection(Vector<byte> least, Vector<byte> other) =>
        Vector.SubtractSaturate(new Vector<byte>(CorrectionReach), other - least);

    /// <summary>Takes the min-sum correction off a magnitude.</summary>
    /// <remarks>
    /// The correction is held between two shares of the magnitude. Those bounds do not depend on the LLRs' scale, and keep the
    /// loss from a noise estimate that is 3 dB off, either way, to about 0.3 dB.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<sbyte> Corrected(Vector<byte> magnitude, Vector<byte> quadrupleCorrection)
    {
        Vector<byte> correction = Vector.Min(quadrupleCorrection >>> 2, magnitude >>> MostCorrectionShift);
        correction = Vector.Max(correction, magnitude >>> LeastCorrectionShift);
        return Vector.AsVectorSByte(Vector.Min(magnitude - correction, new Vector<byte>(MaxMessage)));
    }

    /// <summary>Replaces a layer's messages Q by the new R, and writes the posteriors L = Q + R.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CheckToVariable(ReadOnlySpan<int> writes, sbyte* messages, nint padded, nint columnBits)
    {
        var checks = (CheckNodes*)_checkNodes.Pointer;
        for (sbyte* lanes = _posteriors.Pointer, end = lanes + padded; lanes < end; lanes += Vector<sbyte>.Count, checks++)
        {
            Vector<sbyte> least = checks->Least, toOthers = checks->ToOthers, difference = checks->Difference;
            sbyte* repeats = lanes + columnBits;
            foreach (int write in writes)
            {
                Vector<sbyte> toCheck = Vector.Load(messages), negative = Vector.LessThan(toCheck, Vector<sbyte>.Zero);
                Vector<sbyte> toVariable = toOthers ^ (Vector.Equals(Vector.Abs(toCheck), least) & difference);
                Vector<sbyte> posterior = Vector.AddSaturate(toCheck, (toVariable ^ negative) - negative);

                // Keep only what the posterior took in. Taking more out next time would wear a saturated one away.
                (posterior - toCheck).Store(messages);
                messages += Vector<sbyte>.Count;
                posterior.Store(lanes + write);
                posterior.Store(repeats + write);
            }
        }
    }

    /// <summary>The check-to-variable messages of a vector of checks, but for each variable's own sign.</summary>
    /// <param name="Difference">Exclusive-or it with <paramref name="ToOthers"/> for the variable that was least sure.</param>
    private readonly record struct CheckNodes(Vector<sbyte> Least, Vector<sbyte> ToOthers, Vector<sbyte> Difference);
}
