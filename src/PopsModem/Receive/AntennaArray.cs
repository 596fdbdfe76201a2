using PopsModem.Receive.Acquisition;
using PopsModem.Signals;

namespace PopsModem.Receive;

/// <summary>A receiver's one or two antennas, and the streams that are searched: each antenna, and a beam of the two.</summary>
internal sealed class AntennaArray
{
    public const int MostAntennas = 2;

    // How far before a candidate, or before the samples that it needs next, the receiver may yet want to read.
    private const int LookBackSamples = 256;

    // Candidates this near each other are of one frame: each is good to a window of delays.
    private const int SameFrameSamples = 128;

    private readonly Antenna[] _antennas;
    private readonly NullBeam? _beam;
    private readonly PreambleSearch[] _searches;
    private readonly SampleHistory[] _plain;
    private readonly SampleHistory[] _nulled;

    /// <param name="narrowestShare">The least share of the sampled band that a frame of ours may fill.</param>
    public AntennaArray(int count, double narrowestShare)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, MostAntennas);
        _antennas = [.. Enumerable.Range(0, count).Select(_ => new Antenna(narrowestShare))];
        _plain = _nulled = [.. _antennas.Select(antenna => antenna.Samples)];
        _searches = [.. _antennas.Select(antenna => antenna.Search)];
        if (_plain is [SampleHistory first, SampleHistory second])
        {
            _beam = new NullBeam(first, second);
            _searches = [.. _searches, _beam.Search];
            _nulled = [_beam.Search.Samples, second];
        }
    }

    public ReadOnlySpan<Antenna> Antennas => _antennas;

    /// <summary>The samples that have come out of the front end.</summary>
    public long End => _plain[0].End;

    /// <summary>True from a likely preamble of air format 2 until the end of its long header.</summary>
    public bool IsAcquiring
    {
        get
        {
            bool isAcquiring = false;
            foreach (PreambleSearch search in Searches)
            {
                isAcquiring |= search.Detector.LongPreambles.IsLikely;
            }

            return isAcquiring;
        }
    }

    private ReadOnlySpan<PreambleSearch> Searches => _searches.AsSpan(0, _antennas.Length + (_beam?.IsOn == true ? 1 : 0));

    /// <summary>Takes in a block of each antenna.</summary>
    /// <param name="isFrozen">True while a frame is being received, whose streams must not change.</param>
    public void Take(ReadOnlySpan<IqSample> first, ReadOnlySpan<IqSample> second, bool isLast, bool isFrozen)
    {
        int added = _antennas[0].Take(first, isLast);
        if (_beam is not null)
        {
            _antennas[1].Take(second, isLast);
            _beam.Update(added, isLast, isFrozen);
        }
    }

    /// <summary>Brings each search up to the samples that have been taken in.</summary>
    public void Measure()
    {
        foreach (PreambleSearch search in Searches)
        {
            search.Detector.Update();
        }
    }

    /// <summary>Takes the earliest candidate of any stream; of those that are of one frame, the clearest first.</summary>
    public (PreambleSearch Search, Sighting Sighting)? NextSighting(HeaderReach reach, long busyUntil)
    {
        (PreambleSearch Search, Sighting Sighting)? best = null;
        foreach (PreambleSearch search in Searches)
        {
            if (search.Peek(reach, busyUntil) is { } sighting
                && (best is not { Sighting.Candidate: var rival } || Precedes(sighting.Candidate, rival)))
            {
                best = (search, sighting);
            }
        }

        best?.Search.Drop();
        return best;
    }

    /// <summary>The streams from which to read a frame that a search found. The beam stands in for the first antenna.</summary>
    public SampleHistory[] StreamsFor(PreambleSearch search) => IsBeam(search) ? _nulled : _plain;

    public bool IsBeam(PreambleSearch search) => search == _beam?.Search;

    /// <summary>Tells of a frame that a search found, and goes on searching from a sample.</summary>
    public void NoteFrame(PreambleSearch foundBy, long searchFrom, long end)
    {
        if (!IsBeam(foundBy))
        {
            _beam?.Dismiss(end);
        }

        foreach (PreambleSearch search in Searches)
        {
            search.SkipTo(searchFrom);
        }
    }

    /// <summary>Lets go of the samples that neither a frame nor a search needs.</summary>
    public void ReleaseBefore(long neededFrom)
    {
        foreach (PreambleSearch search in Searches)
        {
            neededFrom = Math.Min(neededFrom, search.Detector.NeededFrom);
        }

        foreach (PreambleSearch search in Searches)
        {
            search.Samples.ReleaseBefore(neededFrom - LookBackSamples);
        }
    }

    public void Restart(long position)
    {
        foreach (Antenna antenna in _antennas)
        {
            antenna.Restart(position);
        }

        _beam?.Search.Restart(position);
    }

    private static bool Precedes(PreambleCandidate one, PreambleCandidate other) =>
        Math.Abs(one.Start - other.Start) <= SameFrameSamples ? one.Correlation > other.Correlation : one.Start < other.Start;
}
