using PopsModem.Adaptation;
using PopsModem.Link.Mac;
using PopsModem.Link.OneWay;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>A receiving end of a one-way link. It never sends, and may join a stream at any frame.</summary>
/// <remarks>Each packet is delivered as soon as it is whole, so a repaired one may follow later ones of its flow.</remarks>
internal sealed class OneWayReceiver : LinkEndpoint
{
    /// <summary>
    /// A stream keeps its receivers until it has been silent this long: over three groups, and as a peer's session does.
    /// </summary>
    private const double TakeOverSeconds = 0.5;

    private readonly StreamMemory _streams = new();
    private readonly ShardGroup _group = new(GroupPlan.MaxRepairs);
    private readonly long[] _sourcesHeardAt = new long[GroupPlan.MaxSources];
    private readonly ShardHandler _onRestored;
    private Authenticator? _streamKey;
    private ulong _streamId;
    private long _groupNumber;
    private long _groupHeardAt;
    private long _patienceSamples;

    /// <summary>The packets that the stream has sent, less those delivered, as far as that has been counted.</summary>
    private long? _undelivered;

    public OneWayReceiver(LinkSettings settings, Airtime airtime, PacketHandler onPacket, int? seed)
        : base(settings, new BurstPlanner(airtime), onPacket, seed) => _onRestored = OnRestored;

    public override LinkState State =>
        Now - HeardAt <= Settings.ToSamples(Settings.TimeoutSeconds) ? LinkState.Up : LinkState.Searching;

    public override Mode TxMode => Mode.Robust;

    protected override int? WireFormat => State == LinkState.Up ? 2 : null;

    public override bool TryTakeBurst(FrameHandler onFrame, long allowedSamples = long.MaxValue) => false;

    protected override Origin Accept(LinkFrame frame, ControlKind kind)
    {
        if (Others.ScreenForOneWay(frame, kind, Now) is { } origin)
        {
            return origin;
        }

        OneWayHeader header = OneWayHeader.Read(frame.Control);
        if (header.Has(OneWayFlags.Encrypted) != Settings.Encrypts)
        {
            Findings.Note(Settings.Encrypts ? LinkFindings.PeerInClear : LinkFindings.PeerEncrypts, Now);
            return Origin.OtherNode;
        }

        if (!IsWellFormed(frame, header) || KeyIfNew(header) is not { } key || !key.TryOpenBlocks(frame, header.Number))
        {
            return Origin.Unproven;
        }

        if (key != _streamKey)
        {
            Join(header.StreamId, key);
        }

        _streams.Accept(header.StreamId, header.Number);
        Counters.BlocksReceived += frame.IsIntact(0) ? 1 : 0;
        Counters.BlocksDamaged += frame.IsIntact(0) ? 0 : 1;
        if (frame.IsIntact(0))
        {
            ReceiveBlock(header, frame.Block(0)[..^key.BlockTagBytes], frame.Mode);
        }

        return Origin.Peer;
    }

    private bool IsWellFormed(LinkFrame frame, in OneWayHeader header) =>
        frame.BlockCount == 1
        && frame.BlockBytes >= StreamMark.Bytes + Authenticator.TagBytesOfBlock(Settings.Encrypts)
        && (header.Has(OneWayFlags.Repair)
            ? header is { Index: < GroupPlan.MaxRepairs, Sources: > 0 and <= GroupPlan.MaxSources }
            : header is { Index: < GroupPlan.MaxSources, Sources: 0 });

    /// <summary>The key of a frame's stream, unless the frame is old or another stream is being heard.</summary>
    private Authenticator? KeyIfNew(in OneWayHeader header)
    {
        uint newest = _streams.Newest(header.StreamId);
        if (_streamKey is not null && header.StreamId == _streamId)
        {
            return header.Number > newest ? _streamKey : null;
        }

        // A stream is taken up again only with a new group: the repair of an old one could bring its packets twice.
        if (header.Group <= newest)
        {
            return null;
        }

        if (Now - HeardAt < Settings.ToSamples(TakeOverSeconds))
        {
            Findings.Note(LinkFindings.SecondSender, Now);
            return null;
        }

        return LinkAuthenticator.ForStream(header.StreamId, Settings.Encrypts);
    }

    private void Join(ulong streamId, Authenticator key)
    {
        Incoming.Reset(keepsFlows: true);
        Findings.Clear(~LinkFindings.None);
        Counters.Sessions++;
        _streamId = streamId;
        _streamKey = key;
        _groupNumber = 0;
        _undelivered = null;
    }

    private void ReceiveBlock(in OneWayHeader header, ReadOnlySpan<byte> block, Mode mode)
    {
        if (header.Group != _groupNumber)
        {
            StartGroup(header.Group, StreamMark.Read(block), mode);
        }

        ReadOnlySpan<byte> shard = block[StreamMark.Bytes..];
        if (!header.Has(OneWayFlags.Repair))
        {
            _sourcesHeardAt[header.Index] = Now;
            _group.AddSource(header.Index, shard);
            Incoming.Receive(shard, Now);
        }
        else if (Now - _groupHeardAt <= _patienceSamples)
        {
            _group.AddRepair(header.Index, header.Sources, shard, _onRestored);
        }
    }

    private void StartGroup(long number, in StreamMark mark, Mode mode)
    {
        Incoming.GiveUpBefore(mark.Position);
        _group.Clear();
        Array.Clear(_sourcesHeardAt);
        _groupNumber = number;
        Access.BareFrameSamples = BareFrameSamples(mode);
        _groupHeardAt = Now;
        _patienceSamples = new GroupPlan(Settings, Access.ShortFrameSamples).PatienceSamples;

        // Packets from beyond the mark may have been delivered, so the shortfall is a lower bound, which the next mark raises.
        long undelivered = mark.Packets - Counters.PacketsDelivered;
        Counters.PacketsMissed += Math.Max(0, undelivered - _undelivered ?? 0);
        _undelivered = Math.Max(undelivered, _undelivered ?? undelivered);
    }

    private void OnRestored(int index, ReadOnlySpan<byte> shard)
    {
        // Its frame ended after every earlier one of its group, and no longer ago than a group lasts.
        long sentAfter = Now - _patienceSamples;
        foreach (long heardAt in _sourcesHeardAt.AsSpan(0, index))
        {
            sentAfter = Math.Max(sentAfter, heardAt);
        }

        long deliveredBefore = Counters.PacketsDelivered;
        Incoming.Receive(shard, Now, ageSamples: Now - sentAfter);
        Counters.FramesRepaired++;
        Counters.PacketsRepaired += Counters.PacketsDelivered - deliveredBefore;
    }
}
