using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>
/// A third stream to search beside two antennas, while they share an interferer: when to learn it, and when to stop.
/// </summary>
/// <remarks>
/// The filter must stand still during a frame, whose channel it is part of. And our own frames are as much shared as any
/// interferer, so one that an antenna found by itself ends the beam.
/// </remarks>
internal sealed class NullBeam(SampleHistory first, SampleHistory second)
{
    private const int LookSamples = InterferenceSuppressor.BlockSamples;

    // A look costs about as much as searching 4000 samples.
    private const int SamplesBetweenLooks = 4 * LookSamples;
    private const int SamplesBetweenIdleLooks = 16 * LookSamples;

    private readonly SidelobeCanceller _canceller = new();
    private long _nextLook;

    public PreambleSearch Search { get; } = new(new SampleHistory(first.Damage));

    public bool IsOn => _canceller.HasNull;

    /// <summary>Follows the antennas' newest samples.</summary>
    /// <param name="isLast">True if no more will come.</param>
    /// <param name="isFrozen">True while a frame is being received.</param>
    public void Update(int added, bool isLast, bool isFrozen)
    {
        long start = first.End - added;
        if (!isFrozen && first.End >= _nextLook && added >= LookSamples / 2)
        {
            bool wasOn = IsOn;
            _canceller.Learn(first.Slice(start, added), second.Slice(start, added));
            _nextLook = first.End + (IsOn ? SamplesBetweenLooks : SamplesBetweenIdleLooks);
            if (IsOn && !wasOn)
            {
                Search.Restart(start);
            }
        }

        if (IsOn)
        {
            _canceller.Extend(first, second, first.End - (isLast ? 0 : SidelobeCanceller.ReachSamples), Search.Samples);
        }
    }

    /// <summary>Tells of a frame that was clearer without the beam.</summary>
    /// <param name="end">Where it ends. A frame that follows at once is then found before the next look.</param>
    public void Dismiss(long end)
    {
        _canceller.Forget();
        _nextLook = end + SamplesBetweenLooks;
    }
}
