namespace PopsModem.Channels;

/// <summary>A stretch of time in which a channel's statistics stay the same.</summary>
internal sealed record ChannelLeg(string Name, long Samples, ScatteringFunction Channel, double SnrDb)
{
    public Impairments Impairments { get; init; } = Impairments.None;
}
