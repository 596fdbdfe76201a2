using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>Outer-loop link adaptation: moves the predicted SINR until the predicted BLER is the one that is seen.</summary>
/// <remarks>
/// Decoded blocks show their own SINR, so this is left with what only lost ones show. Each frame moves two offsets by the BLER
/// that was not foreseen: one that all entries share, and one for the entry in use and its kin. Both fade, so what was
/// given up is tried again.
/// </remarks>
internal sealed class OuterLoop(Codebook codebook)
{
    // Together, one wholly lost frame costs about the distance from one MCS to the next. Most of that is the entry's.
    private const double CommonStepDb = 0.3;
    private const double OwnStepDb = 1.2;

    /// <summary>Once an entry works, what it had to give up may hold for all. None is taken to be luckier than this.</summary>
    private const double MostLeadDb = 0.5;

    /// <summary>The offsets fade with this time constant, so that a try, which costs one frame, costs 1% of them.</summary>
    private const double MemoryFrames = 100;

    /// <summary>
    /// While no loss surprises, the common offset returns faster by this much each frame: by one MCS in 10 frames, and by 10 dB
    /// in 30.
    /// </summary>
    private const double ReturnDb = 0.024;

    /// <summary>A frame that loses this much more than was foreseen ends such a run.</summary>
    private const double LeastSurprise = 0.25;

    /// <summary>The blocks of a frame share its fate in part, so this many say as much as any more.</summary>
    private const double MostTrials = 4;

    /// <summary>One frame that is mostly lost may be a collision. With each more in a row the step grows, up to this.</summary>
    private const double MostHaste = 8;

    // From the fastest MCS to the slowest, and a little above the model.
    private const double LowestDb = -25;
    private const double HighestDb = 3;

    private readonly double[] _ownDb = new double[codebook.Entries.Count];
    private readonly EntryKinship _kinship = new(codebook);
    private double _commonDb;
    private double _haste = 1;
    private double _returnDb;

    public double OffsetDb(int entry) => Math.Clamp(_commonDb + _ownDb[entry], LowestDb, HighestDb);

    public void Reset()
    {
        Array.Clear(_ownDb);
        _commonDb = 0;
        _haste = 1;
        _returnDb = 0;
    }

    /// <param name="predictedBler">With this loop's offset, and for the level that the frame arrived at.</param>
    public void Add(int entry, double predictedBler, int blocks, int blocksOk)
    {
        const double Kept = 1 - (1 / MemoryFrames);
        double surprise = 1 - ((double)blocksOk / blocks) - predictedBler;
        double step = _haste * surprise * Math.Sqrt(Math.Min(1, blocks / MostTrials));
        _haste = surprise > 0.5 ? Math.Min(MostHaste, 4 * _haste) : 1;
        _commonDb = Math.Clamp((Kept * _commonDb) - (CommonStepDb * step), LowestDb, HighestDb);
        _returnDb = surprise < LeastSurprise && _commonDb < 0 ? _returnDb + ReturnDb : 0;
        _commonDb = Math.Max(_commonDb, Math.Min(0, _commonDb + _returnDb));
        double ownDb = (Kept * _ownDb[entry]) - (OwnStepDb * step);
        for (int other = 0; other < _ownDb.Length; other++)
        {
            // A loss speaks against the entries that are no hardier, and an unforeseen success for those that are no frailer.
            float share = step > 0 ? _kinship.Spoils(entry, other) : _kinship.Spoils(other, entry);
            double keptDb = Kept * _ownDb[other], movedDb = keptDb - (OwnStepDb * step * share);

            // It is no reason to take them past this one.
            _ownDb[other] = Math.Clamp(movedDb, Math.Min(keptDb, ownDb), Math.Max(keptDb, ownDb));
            _ownDb[other] = blocksOk == blocks ? Math.Min(_ownDb[other], ownDb + MostLeadDb) : _ownDb[other];
        }
    }
}
