namespace PopsModem.Link;

/// <summary>What a node says of itself in its greetings. A node ignores the bits that it does not know.</summary>
[Flags]
internal enum LinkAbilities
{
    None = 0,

    /// <summary>It knows wire format 2, which a session uses if both of its nodes do.</summary>
    Flows = 1,

    /// <summary>It encrypts its blocks, and will link only with a node that does.</summary>
    Encrypts = 2,

    /// <summary>It knows air format 2, which a session may use if both of its nodes do.</summary>
    WeakSignals = 4,

    /// <summary>It sends at peak level, so each MCS has its own power and distortion.</summary>
    PeakLevel = 8,

    /// <summary>It has codebook 2, whose own entries a session may use if both of its nodes do.</summary>
    SecondCodebook = 16,
}
