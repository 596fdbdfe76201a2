namespace PopsModem.Link.Node;

/// <summary>Whose a frame is.</summary>
internal enum Origin
{
    /// <summary>It is too damaged to tell.</summary>
    Unknown,

    /// <summary>It is proven to be the peer's, and new.</summary>
    Peer,

    /// <summary>It has this link's key, but proves nothing, and is owed no share of the air.</summary>
    Unproven,

    Self,

    /// <summary>It has this link's key, but its sender can be no part of the link.</summary>
    OtherNode,

    OtherLink,
}
