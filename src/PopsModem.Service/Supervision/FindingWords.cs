using PopsModem.Link;

namespace PopsModem.Service.Supervision;

/// <summary>Puts what a node has noticed on the air into words, with a remedy.</summary>
internal static class FindingWords
{
    /// <summary>
    /// The gravest finding that is a fault; null if none is. A link that is up may well hear its echo, or others.
    /// </summary>
    public static string? Of(LinkStatus link)
    {
        bool Has(LinkFindings finding) => (link.Findings & finding) != 0;
        bool isLinked = link.State == LinkState.Up;
        return Has(LinkFindings.LinkTaken)
                ? "This is a third node: two others with this key and link name are linked already. Give it another name."
            : Has(LinkFindings.ThirdNode)
                ? "A third node with this key and link name is calling, and is refused. Stop it, or give it another name."
            : Has(LinkFindings.SecondSender)
                ? "A second node is sending with this key and link name. Stop it, or give it another name."
            : Has(LinkFindings.NotHeardByPeer)
                ? "The peer is heard, but does not hear this end. Raise tx_gain here, or check the peer's receiver."
            : isLinked ? null
            : Has(LinkFindings.PeerInClear)
                ? "This end encrypts, and the peer does not or is too old to. Set encrypt alike at both ends."
            : Has(LinkFindings.PeerEncrypts) ? "The peer encrypts, and this end does not. Set encrypt alike at both ends."
            : Has(LinkFindings.OtherDirection)
                ? "One end is one-way and the other is not. Set direction to \"both\" at both, or to \"send\" and \"receive\"."
            : link.State == LinkState.Connecting ? "The peer is heard, but has not yet shown that it hears this end."
            : Has(LinkFindings.OtherLink) ? "Frames arrive, but none is the peer's. Do both ends have the same key and link name?"
            : Has(LinkFindings.OwnEcho)
                ? "This end hears only its own echo. Is the peer running, on the same frequency and sample rate, and loud enough?"
            : null;
    }
}
