namespace PopsModem.Link.OneWay;

/// <summary>How long the frames and the groups of a one-way link are, and how many repair frames a group gets.</summary>
/// <remarks>
/// With a share p of frames lost at random, a group of k source and r repair frames leaves p · P(r or more of the other k + r − 1
/// are lost) of its source frames missing. So a group needs many frames, and within a bounded delay they must be short.
/// </remarks>
/// <param name="shortFrameSamples">
/// Three times a frame that has no blocks, so that a frame of this length is two thirds data.
/// </param>
internal readonly struct GroupPlan(LinkSettings settings, long shortFrameSamples)
{
    /// <summary>So many of the longest blocks, and a packet that straddles two groups, fit in the receiver's window.</summary>
    public const int MaxSources = 48;

    public const int MaxRepairs = (int)(MaxSources * LinkSettings.MaxFec);

    /// <summary>The frames of a busy link's group. At p = 10%, 12 source and 5 repair frames leave 0.17% missing.</summary>
    private const int FullFrames = 17;

    /// <summary>The most delay that repair adds, unless the sample rate is too low for so many frames in that time.</summary>
    private const double RepairSeconds = 0.15;

    /// <summary>The share of that time that a sender plans to use. The rest is for the jitter of two radios.</summary>
    private const double PlannedShare = 0.9;

    /// <summary>From the end of a group's first frame to the end of its last.</summary>
    public long SpanSamples { get; } =
        Math.Max(settings.ToSamples(PlannedShare * RepairSeconds), (FullFrames - 1) * shortFrameSamples);

    /// <summary>How long a receiver waits for a group's repair.</summary>
    public long PatienceSamples => (long)(SpanSamples / PlannedShare);

    /// <summary>The longest frame, with the gap that follows it.</summary>
    public long FrameSamples => SpanSamples / (FullFrames - 1);

    /// <summary>
    /// A group with fewer frames than a busy link's needs a greater share of repair for the same safety, and has the air time for
    /// it. Its losses spread as √k, so its repair frames fall only as √k.
    /// </summary>
    public int Repairs(int sources) =>
        (int)Math.Ceiling(settings.Fec * Math.Sqrt(sources * Math.Max(sources, FullFrames / (1 + settings.Fec))));
}
