using System.Numerics;

namespace PopsModem.Signals;

/// <summary>The latest stretch of the received stream, addressed by the count of samples since the stream began.</summary>
/// <param name="damage">The record of the stream that this one is made from, if it is.</param>
internal sealed class SampleHistory(DamageRecord? damage = null)
{
    // A link's usual frame fits whole, so that samples are moved between frames, when few are held.
    private readonly SplitBuffer _samples = new(1 << 16);
    private long _start;
    private long _neededFrom;

    public long End { get; private set; }

    /// <summary>What the front end took out of these samples, or left in them.</summary>
    public DamageRecord Damage { get; } = damage ?? new();

    /// <summary>Room for the next samples, which the caller fills.</summary>
    public SplitSpan Append(int count)
    {
        int held = (int)(End - _start), spent = (int)(_neededFrom - _start);

        // Moving samples down as soon as that is cheap keeps a receiver that only searches inside the cache.
        if (spent > 0 && (spent >= 8 * (held - spent) || held + count > _samples.Span.Length))
        {
            _samples.Slice(spent, held - spent).CopyTo(_samples.Span);
            _start = _neededFrom;
            held -= spent;
        }

        End += count;
        SplitSpan room = _samples.Take(held + count).Slice(held);
        SplitSpan next = _samples.Slice(held + count, Math.Min(count, _samples.Span.Length - held - count));
        Simd.Prefetch<float>(next.Re);
        Simd.Prefetch<float>(next.Im);
        return room;
    }

    /// <summary>Samples that are held, in place.</summary>
    public SplitSpan Slice(long start, int count) => _samples.Slice((int)(start - _start), count);

    /// <summary>Copies samples out with a gain and without a carrier offset. Those that are not held are zeros.</summary>
    /// <param name="gain">That of the first sample.</param>
    public void Read(long start, Complex gain, double carrierOffset, SplitSpan destination)
    {
        int first = (int)Math.Clamp(_start - start, 0, destination.Length);
        int end = (int)Math.Clamp(End - start, first, destination.Length);
        destination.Slice(0, first).Clear();
        destination.Slice(end).Clear();
        if (end > first)
        {
            gain *= first == 0 ? 1 : SplitMath.Turn(-carrierOffset * first);
            SplitMath.Rotate(Slice(start + first, end - first), gain, -carrierOffset, destination.Slice(first, end - first));
        }
    }

    /// <summary>The energy of those of the samples that are held.</summary>
    public double Energy(long start, int count)
    {
        long first = Math.Clamp(start, _start, End), end = Math.Clamp(start + count, first, End);
        return SplitMath.Energy(Slice(first, (int)(end - first)));
    }

    public void ReleaseBefore(long position) => _neededFrom = Math.Clamp(position, _start, End);

    public void Restart(long position) => _start = _neededFrom = End = position;
}
