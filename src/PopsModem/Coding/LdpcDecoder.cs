using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Layered min-sum in saturating bytes, with a layer's checks side by side in the lanes of a vector.</summary>
/// <remarks>A <i>soft bit</i> is ln(P(0)/P(1)) in steps of 1/<see cref="StepsPerNat"/>: negative means 1.</remarks>
internal sealed unsafe class LdpcDecoder
{
    public const float StepsPerNat = 4;

    /// <summary>The limit on the channel's soft bits: under a message's, so that checks can overrule a sure, wrong bit.</summary>
    public const int MaxSoftBit = 40;

    private const byte MaxMessage = 63;
    private const int MaxEdges = 88;
    private const int MaxPaddedBits = 128;

    private readonly CyclicColumns _beliefs = new();
    private readonly AlignedArray<sbyte> _messages = new(MaxEdges * MaxPaddedBits);
    private readonly AlignedArray<sbyte> _replies = new(3 * MaxPaddedBits);

    /// <summary>Iterates until every check holds, and says whether they do.</summary>
    /// <param name="softBits">
    /// A codeword and <see cref="LdpcEncoder.Slack"/>. The information bits are replaced by their beliefs, whose signs are the
    /// decisions, and the rest is spoilt. All zeros pass at once, as the all-zero codeword.
    /// </param>
    /// <param name="iterations">How many ran: 0 if the signs were a codeword already.</param>
    public bool Decode(LdpcCode code, Span<sbyte> softBits, int maxIterations, out int iterations)
    {
        LdpcSchedule schedule = LdpcSchedule.FirstOf(code);
        int padded = CyclicColumns.PaddedBits(code);
        fixed (sbyte* word = softBits[..(code.Length + LdpcEncoder.Slack)])
        {
            _beliefs.Load(code, word, 0, LdpcCode.Columns);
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

            for (int column = 0; iterations > 0 && column < LdpcCode.Columns - code.LayerCount; column++)
            {
                Span<sbyte> beliefs = new(_beliefs.Pointer + schedule.ColumnStarts[column], code.ColumnBits);
                beliefs.CopyTo(softBits[(column * code.ColumnBits)..]);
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
            for (sbyte* lanes = _beliefs.Pointer, end = lanes + padded; lanes < end; lanes += Vector<sbyte>.Count)
            {
                Vector<sbyte> parity = Vector<sbyte>.Zero;
                foreach (int offset in layer)
                {
                    parity ^= Vector.Load(lanes + offset);
                }

                failed |= parity;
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
            Listen(schedule.Reads.AsSpan(edge, degree), _messages.Pointer + (edge * padded), padded);
            Reply(schedule.Writes.AsSpan(edge, degree), _messages.Pointer + (edge * padded), padded, columnBits);
            edge += degree;
        }
    }

    /// <summary>Replaces a layer's messages by the beliefs without them, and prepares the two replies of each check.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Listen(ReadOnlySpan<int> reads, sbyte* messages, nint padded)
    {
        var replies = (Replies*)_replies.Pointer;
        for (sbyte* beliefs = _beliefs.Pointer, end = beliefs + padded; beliefs < end; beliefs += Vector<sbyte>.Count, replies++)
        {
            Vector<byte> least = Vector<byte>.AllBitsSet, second = least, third = least;
            Vector<sbyte> signs = Vector<sbyte>.Zero;
            foreach (int read in reads)
            {
                Vector<sbyte> extrinsic = Vector.SubtractSaturate(Vector.Load(beliefs + read), Vector.Load(messages));
                extrinsic.Store(messages);
                messages += Vector<sbyte>.Count;

                // As an unsigned byte, the magnitude of -128 is right too.
                Vector<byte> magnitude = Vector.AsVectorByte(Vector.Abs(extrinsic));
                third = Vector.Min(third, Vector.Max(second, magnitude));
                second = Vector.Min(second, Vector.Max(least, magnitude));
                least = Vector.Min(least, magnitude);
                signs ^= extrinsic;
            }

            Vector<sbyte> negative = Vector.LessThan(signs, Vector<sbyte>.Zero);
            Vector<sbyte> toOthers = (Corrected(least, Nearness(least, second) + Nearness(least, third)) ^ negative) - negative;
            Vector<sbyte> toLeast = (Corrected(second, Nearness(second, third)) ^ negative) - negative;
            *replies = new(Vector.AsVectorSByte(least), toOthers, toOthers ^ toLeast);
        }
    }

    /// <summary>
    /// Four times what a rival at a distance d takes off the least magnitude: ln(1 + exp(-d)), as a straight line.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Nearness(Vector<byte> least, Vector<byte> rival) =>
        Vector.SubtractSaturate(new Vector<byte>(11), rival - least);

    /// <summary>Takes min-sum's overestimate off a magnitude.</summary>
    /// <remarks>
    /// The correction is held between an eighth and a half of the magnitude. Those bounds do not depend on the soft bits' scale,
    /// and keep the loss from a noise estimate that is 3 dB off, either way, to about 0.3 dB.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<sbyte> Corrected(Vector<byte> magnitude, Vector<byte> nearness)
    {
        Vector<byte> correction = Vector.Max(Vector.Min(nearness >>> 2, magnitude >>> 1), magnitude >>> 3);
        return Vector.AsVectorSByte(Vector.Min(magnitude - correction, new Vector<byte>(MaxMessage)));
    }

    /// <summary>Gives each bit the least magnitude of its check's other bits, and the product of their signs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reply(ReadOnlySpan<int> writes, sbyte* messages, nint padded, nint columnBits)
    {
        var replies = (Replies*)_replies.Pointer;
        for (sbyte* beliefs = _beliefs.Pointer, end = beliefs + padded; beliefs < end; beliefs += Vector<sbyte>.Count, replies++)
        {
            Vector<sbyte> least = replies->Least, toOthers = replies->ToOthers, difference = replies->Difference;
            sbyte* repeats = beliefs + columnBits;
            foreach (int write in writes)
            {
                Vector<sbyte> extrinsic = Vector.Load(messages), negative = Vector.LessThan(extrinsic, Vector<sbyte>.Zero);
                Vector<sbyte> reply = toOthers ^ (Vector.Equals(Vector.Abs(extrinsic), least) & difference);
                Vector<sbyte> belief = Vector.AddSaturate(extrinsic, (reply ^ negative) - negative);

                // Keep only what the belief took in. Taking more than that out next time would wear a saturated belief away.
                (belief - extrinsic).Store(messages);
                messages += Vector<sbyte>.Count;
                belief.Store(beliefs + write);
                belief.Store(repeats + write);
            }
        }
    }

    /// <summary>What a vector of checks tells its bits, but for each bit's own sign.</summary>
    /// <param name="Difference">Exclusive-or it with <paramref name="ToOthers"/> for the bit whose magnitude was least.</param>
    private readonly record struct Replies(Vector<sbyte> Least, Vector<sbyte> ToOthers, Vector<sbyte> Difference);
}
