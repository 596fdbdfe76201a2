using PopsModem.Link;
using PopsModem.Service.Supervision;
using PopsModem.Simulation;

namespace PopsModem.Lab.Hil;

/// <summary>
/// A node under test and its traffic, which is made on the modem's thread so that it keeps to the radio's time.
/// </summary>
internal sealed class LinkEnd : IDisposable
{
    private readonly LinkPlan _plan;
    private readonly Trial _trial;
    private readonly bool _isFirst;
    private readonly PacketLedger _outgoing;
    private readonly PacketLedger _incoming;
    private readonly Queue<byte[]> _echoes = [];
    private readonly byte[] _packet;
    private readonly RadioLink? _link;
    private volatile bool _isOffering;
    private long _nextPing;

    /// <param name="outgoing">Both ends use both ledgers, each under a lock of itself. Pings go out and come back in one.</param>
    public LinkEnd(LinkPlan plan, Trial trial, bool isFirst, LinkSettings settings, PacketLedger outgoing, PacketLedger incoming)
    {
        _plan = plan;
        _trial = trial;
        _isFirst = isFirst;
        _outgoing = outgoing;
        _incoming = incoming;
        _packet = new byte[plan.PacketBytes];
        _link = new RadioLink(settings, (isFirst ? trial.First : trial.Second).Settings, new RadioLinkHooks
        {
            OnPacket = OnPacket,
            OnDropped = OnDropped,
            OnSamples = (samples, _) => OnSamples(samples),
            Log = trial.Log,
            ShapeBurst = plan.Fading is null ? null : new SoftwareFading(plan.Fading, isFirst ? 1 : 2).Apply,
        });
    }

    public RadioLink Link => _link!;

    public bool IsOffering { get => _isOffering; set => _isOffering = value; }

    public void Dispose() => Link.Dispose();

    private void OnPacket(ReadOnlySpan<byte> packet)
    {
        if (_plan.Traffic == Traffic.Ping && !_isFirst)
        {
            _echoes.Enqueue(packet.ToArray());
            return;
        }

        lock (_incoming)
        {
            _incoming.OnDelivered(packet, _link?.Now ?? 0);
        }
    }

    private void OnDropped(ReadOnlySpan<byte> packet)
    {
        lock (_outgoing)
        {
            _outgoing.OnDropped(packet);
        }
    }

    private void OnSamples(ReadOnlySpan<IqSample> samples)
    {
        if (!_isFirst)
        {
            _trial.Capture(samples);
        }

        while (_link is not null && _echoes.TryDequeue(out byte[]? echo))
        {
            _link.TrySend(echo);
        }

        while (_isOffering && IsPacketDue())
        {
            lock (_outgoing)
            {
                _outgoing.Make(_packet, Link.Now);
            }

            Link.TrySend(_packet);
            _nextPing = Link.Now + (long)(_plan.PingSeconds * _trial.First.Settings.SampleRate);
        }
    }

    private bool IsPacketDue() => (_isFirst || _plan.Traffic == Traffic.BothWays) && _outgoing.Offered < _plan.Packets
        && (_plan.Traffic == Traffic.Ping ? Link.Now >= _nextPing : Link.HasRoomFor(_packet.Length));
}
