using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware.Board;
using PopsModem.Link;
using PopsModem.Receive;

namespace PopsModem.Service.Supervision;

/// <param name="skipped">How many of the first samples the node did not listen to, since it was sending.</param>
internal delegate void SamplesHandler(ReadOnlySpan<IqSample> samples, int skipped);

/// <summary>What a <see cref="RadioLink"/> calls. The callbacks run on the modem's thread, and must not block.</summary>
internal sealed record RadioLinkHooks
{
    public required PacketHandler OnPacket { get; init; }

    /// <summary>Each packet that the link gives up.</summary>
    public PacketHandler? OnDropped { get; init; }

    public ILogger Log { get; init; } = NullLogger.Instance;

    public Keyer? Keyer { get; init; }

    /// <summary>What the first antenna receives, at the link's rate.</summary>
    public SamplesHandler? OnSamples { get; init; }

    /// <summary>Each frame, and whether it is authentic and from the peer.</summary>
    public Action<ReceivedFrame, bool>? OnFrame { get; init; }

    /// <summary>May replace a burst, given the node's time in samples. A bench applies its fading here.</summary>
    public Func<ReadOnlySpan<IqSample>, long, ReadOnlySpan<IqSample>>? ShapeBurst { get; init; }
}
