using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>A candidate of either air format.</summary>
internal readonly record struct Sighting(PreambleCandidate Candidate, bool IsLong);

/// <summary>How far a header of each air format reaches past its candidate's start, in samples.</summary>
internal readonly record struct HeaderReach(int Short, int Long);

/// <summary>Gives one stream's candidates of both air formats, in the order of their starts.</summary>
internal sealed class PreambleSearch(SampleHistory samples)
{
    private Sighting? _next;

    public SampleHistory Samples => samples;

    public PreambleDetector Detector { get; } = new(samples);

    /// <summary>The next candidate whose header has wholly arrived, if any. It stays the next until it is dropped.</summary>
    /// <param name="busyUntil">Before this another frame is on the air, and only a strong candidate is worth a look.</param>
    public Sighting? Peek(HeaderReach reach, long busyUntil) => _next ??= Find(reach, busyUntil);

    public void Drop() => _next = null;

    public void SkipTo(long position)
    {
        Detector.SkipTo(position);
        _next = _next?.Candidate.Start >= position ? _next : null;
    }

    public void Restart(long position)
    {
        samples.Restart(position);
        Detector.Restart(position);
        _next = null;
    }

    private Sighting? Find(HeaderReach reach, long busyUntil)
    {
        // A long candidate is taken only if no short one can come before it.
        long limit = samples.End - reach.Short, longLimit = Math.Min(samples.End - reach.Long, Detector.Position);
        if (Detector.LongPreambles.TryFind(longLimit, busyUntil, out PreambleCandidate candidate))
        {
            return new Sighting(candidate, IsLong: true);
        }

        return Detector.TryFind(Math.Min(limit, busyUntil), PreambleDetector.InterruptThreshold, out candidate)
            || Detector.TryFind(limit, PreambleDetector.SearchThreshold, out candidate)
                ? new Sighting(candidate, IsLong: false)
                : null;
    }
}
