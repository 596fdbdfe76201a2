using PopsModem.Adaptation;
using PopsModem.Link.Mac;

namespace PopsModem.Link.Node;

/// <summary>Foresees the peer's next frames from its last ones, so that the mode suits the traffic that there is.</summary>
/// <remarks>
/// A full frame lasts as long at any MCS, so a fast MCS is worth some loss. A short one gains little time from it, while each
/// loss costs a round trip: light traffic gets a safer MCS, and so less delay.
/// </remarks>
internal sealed class PeerDemand(LinkSettings settings, Airtime airtime)
{
    /// <summary>A sender counts as busy for this many frames after it last had more to send than fitted.</summary>
    private const int BusyFrames = 3;

    /// <summary>A fall in the frames' size is believed by this share a frame: by half after <see cref="BusyFrames"/>.</summary>
    private const double FallGain = 0.25;

    private const double FirstRoundTripSeconds = 0.01;

    private readonly BurstPlanner _planner = new(airtime);
    private readonly int _controlBytes = ControlFormat.Length(ControlKind.Session, null);
    private int _busyFramesLeft;

    /// <summary>It follows the peaks: an MCS that is too safe for a long frame costs more than the reverse.</summary>
    private int _frameBytes = FrameShape.Usual.BlockBytes;

    public void Add(LinkFrame frame, bool hasMore)
    {
        if (frame.BlockCount > 0)
        {
            int bytes = frame.BlockCount * frame.BlockBytes;
            _frameBytes = Math.Max(bytes, _frameBytes + (int)(FallGain * (bytes - _frameBytes)));
            _busyFramesLeft = hasMore ? BusyFrames : Math.Max(0, _busyFramesLeft - 1);
        }
    }

    /// <param name="mode">The one in use, which decides how much fits in a frame.</param>
    public FrameShape NextFrame(Mode mode, double? roundTripSamples)
    {
        bool isBusy = _busyFramesLeft > 0;
        (int blockBytes, int blockCount) =
            _planner.Plan(mode, _controlBytes, isBusy ? int.MaxValue : Math.Max(1, _frameBytes), settings.MaxFrameSamples);
        double waitSamples = (roundTripSamples ?? settings.ToSamples(FirstRoundTripSeconds)) + airtime(mode, _controlBytes, 0, 0);
        return blockCount == 0
            ? FrameShape.Usual
            : new FrameShape(blockBytes, blockCount, _controlBytes, isBusy ? 0 : (int)Math.Min(waitSamples, 1e9));
    }
}
