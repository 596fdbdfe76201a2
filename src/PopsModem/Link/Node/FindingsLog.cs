using System.Numerics;

namespace PopsModem.Link.Node;

/// <summary>Keeps each finding for a while after it was last seen, so that a status does not flicker.</summary>
internal sealed class FindingsLog(LinkSettings settings)
{
    /// <summary>A node that has long searched calls every 3 or 4 s, so this outlasts two calls that are lost.</summary>
    private const double MemorySeconds = 12;

    /// <summary>These are renewed about every second.</summary>
    private const LinkFindings Brief = LinkFindings.ThirdNode | LinkFindings.LinkTaken | LinkFindings.SecondSender;

    private const double BriefMemorySeconds = 6;

    /// <summary>Any restart or collision shows these for a moment, so they count only once they have lasted.</summary>
    private const LinkFindings Passing = LinkFindings.NotHeardByPeer | LinkFindings.OtherLink;

    private const double LastingSeconds = 1;

    private readonly (long First, long Last)?[] _seen = new (long, long)?[Enum.GetValues<LinkFindings>().Length - 1];

    public void Note(LinkFindings finding, long now)
    {
        ref (long First, long Last)? seen = ref _seen[BitOperations.Log2((uint)finding)];
        seen = (IsFresh(finding, now - seen?.Last) ? seen!.Value.First : now, now);
    }

    public void Clear(LinkFindings findings)
    {
        for (int bit = 0; bit < _seen.Length; bit++)
        {
            _seen[bit] = ((int)findings & (1 << bit)) != 0 ? null : _seen[bit];
        }
    }

    public LinkFindings At(long now)
    {
        LinkFindings findings = LinkFindings.None;
        for (int bit = 0; bit < _seen.Length; bit++)
        {
            LinkFindings finding = (LinkFindings)(1 << bit);
            bool hasLasted =
                (finding & Passing) == 0 || _seen[bit]?.Last - _seen[bit]?.First >= settings.ToSamples(LastingSeconds);
            findings |= hasLasted && IsFresh(finding, now - _seen[bit]?.Last) ? finding : 0;
        }

        // A node cannot check the frames of a session or a stream that it is not in, though they have its key.
        const LinkFindings WithOurKey = ~(LinkFindings.OtherLink | LinkFindings.OwnEcho);
        return (findings & WithOurKey) != 0 ? findings & ~LinkFindings.OtherLink : findings;
    }

    private bool IsFresh(LinkFindings finding, long? age) =>
        age < settings.ToSamples((finding & Brief) != 0 ? BriefMemorySeconds : MemorySeconds);
}
