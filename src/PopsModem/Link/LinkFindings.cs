namespace PopsModem.Link;

/// <summary>What a node has lately noticed on the air that may explain a link that is missing or poor.</summary>
[Flags]
internal enum LinkFindings
{
    None = 0,

    /// <summary>The peer is heard, with the right key, but does not hear this node.</summary>
    NotHeardByPeer = 1,

    OwnEcho = 2,

    /// <summary>Undamaged frames arrive that are not this link's: they have another key or name.</summary>
    OtherLink = 4,

    /// <summary>The link has its two ends, and another node with its key and name is calling.</summary>
    ThirdNode = 8,

    /// <summary>This node is such a third one.</summary>
    LinkTaken = 16,

    /// <summary>The peer encrypts, and this node does not.</summary>
    PeerEncrypts = 32,

    /// <summary>This node encrypts, and the peer does not.</summary>
    PeerInClear = 64,

    /// <summary>One of this node and its peer is one-way, and the other is not.</summary>
    OtherDirection = 128,

    /// <summary>A one-way link has more than one sender.</summary>
    SecondSender = 256,
}
