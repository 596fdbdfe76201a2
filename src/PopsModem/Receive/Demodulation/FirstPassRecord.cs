using PopsModem.Coding;

namespace PopsModem.Receive.Demodulation;

/// <summary>Spares the decoder its work on first passes, in a mode whose blocks nearly always need a second.</summary>
/// <remarks>
/// An attempt saves a further pass only if it succeeds. So it pays while the share of blocks that pass at once is over its own
/// cost as a share of that pass. No block is lost by this: one that is given up early gets the further pass.
/// </remarks>
internal sealed class FirstPassRecord
{
    // The time that a failed attempt of each kind takes, over that of a further pass, at 256-QAM.
    private const double FullCost = 0.2;
    private const double BriefCost = 0.06;

    // From a clean record, six failures in a row make the attempts brief, and ten make them rare.
    private const double BlocksRemembered = 4;

    private Mcs _mcs;
    private double _passingShare = 1;
    private int _untried;

    /// <summary>
    /// The effort for the next block; null if it is not worth an attempt. One in a memory's length always gets one.
    /// </summary>
    /// <param name="isOnlyPass">True if a block that fails will not be looked at again.</param>
    public DecodingEffort? NextEffort(Mcs mcs, bool isOnlyPass)
    {
        _passingShare = mcs == _mcs ? _passingShare : 1;
        _mcs = mcs;
        return isOnlyPass || _passingShare > FullCost ? DecodingEffort.Full
            : _passingShare > BriefCost || ++_untried >= BlocksRemembered ? DecodingEffort.Brief
            : null;
    }

    /// <summary>Takes the outcome of an attempt.</summary>
    public void Note(bool hasPassed)
    {
        _passingShare += ((hasPassed ? 1 : 0) - _passingShare) / BlocksRemembered;
        _untried = 0;
    }
}
