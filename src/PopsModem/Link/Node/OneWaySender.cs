using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link.Mac;
using PopsModem.Link.OneWay;
using PopsModem.Link.Security;

namespace PopsModem.Link.Node;

/// <summary>The sending end of a one-way link: the same queue and chunks, with an erasure code in place of ARQ.</summary>
/// <remarks>
/// A packet leaves at once, in a source frame. A group of such frames is closed as late as lets its repair frames end within the
/// bound on delay.
/// </remarks>
internal sealed class OneWaySender : LinkEndpoint
{
    /// <summary>A new stream starts while the frames' numbers still have room for a whole group.</summary>
    private const uint LastGroupNumber = uint.MaxValue - GroupPlan.MaxSources - GroupPlan.MaxRepairs;

    /// <summary>A burst that has the frames for it lasts this many times its lead-in and tail, which then cost a tenth.</summary>
    private const int PaddedBurstRatio = 10;

    private readonly Airtime _airtime;
    private readonly GroupPlan _plan;
    private readonly long _frameSamples;
    private readonly ShardGroup _group = new(mostRepairs: 0);
    private Authenticator _streamKey;
    private ulong _streamId;
    private uint _number;
    private StreamMark _mark;
    private int _sources;
    private int _repairsSent;
    private long _groupEndsBy;
    private long _heartbeatAt;

    public OneWaySender(LinkSettings settings, Airtime airtime, int? seed)
        : base(settings, new BurstPlanner(airtime) { MostBlocks = 1 }, _ => { }, seed)
    {
        _airtime = airtime;
        Access.BareFrameSamples = BareFrameSamples(TxMode);
        _plan = new GroupPlan(settings, Access.ShortFrameSamples);

        // With no repair frames to fit into a group, fewer headers carry more.
        _frameSamples = Math.Min(Sizer.MostSamples, settings.Fec > 0 ? _plan.FrameSamples - LinkFrame.GapSamples : long.MaxValue);
        _streamKey = StartStream();
        Outgoing.Reset(keepsFlows: true);
        Planner.Costs = new BlockCosts(StreamMark.Bytes + _streamKey.BlockTagBytes, Outgoing.SplitBytes);

        Prepare(TxMode, ControlKind.OneWay);
        Planner.Size(Frame, int.MaxValue, _frameSamples);
        double airShare = (double)Sizer.MostSamples / (Sizer.MostSamples + PaddingSamples) / (1 + settings.Fec);
        Queue.CapacityBytesPerSample = airShare * (Frame.BlockBytes - Planner.Costs.Total) / Frame.SampleCount;

        // Packets wait while a group's repair frames leave, and in the pause that may follow. That is no standing queue.
        Queue.CycleSamples = Math.Max(Sizer.MostSamples + PaddingSamples, settings.Fec > 0 ? _plan.SpanSamples : 0);
    }

    private enum Next
    {
        Nothing,
        Source,
        Repair,
        Heartbeat,
    }

    /// <summary>It cannot know who listens.</summary>
    public override LinkState State => LinkState.Up;

    public override Mode TxMode => new(PinnedEntry ?? 0, Settings.Mcs ?? Mcs.Default);

    protected override int? WireFormat => 2;

    public override bool TryTakeBurst(FrameHandler onFrame, long allowedSamples = long.MaxValue)
    {
        // Where the radio is deaf while it sends, the next burst is handed over a step early all the same.
        bool isClear = Now < Access.SendingUntil ? Now + Step >= Access.SendingUntil : Access.IsClear(Now, Step);
        if (!isClear || Sharing.Ask(Now, isAnswer: false) == Grant.Nothing)
        {
            return false;
        }

        long start = Math.Max(Now, Access.SendingUntil) + LeadInSamples;
        long room = Math.Min(Sizer.MostSamples, allowedSamples - PaddingSamples);
        long sent = 0;
        OneWayFlags flags = Settings.Encrypts ? OneWayFlags.Encrypted : 0;
        while (SizeNext(start + sent) is not Next.Nothing and Next next && sent + Frame.SampleCount <= room)
        {
            // A pause within a group would make its repair frames too late.
            double bursts = (double)Frame.SampleCount / Sizer.MostSamples;
            bool keepsChannel = Sharing.OnSending(Now, isAnswer: false, bursts, mayPause: EndsGroup(next));
            sent += Frame.SampleCount;
            Send(onFrame, next, flags | (keepsChannel ? OneWayFlags.KeepsChannel : 0), start + sent);
            sent += LinkFrame.GapSamples;

            // Packets that come meanwhile must not wait behind a long burst, unless a burst has a high price.
            if (!keepsChannel || sent >= Math.Max(_frameSamples, PaddedBurstRatio * PaddingSamples))
            {
                break;
            }
        }

        if (sent > 0)
        {
            long endsAt = EndBurst(sent - LinkFrame.GapSamples, wantsReply: false, _number, goesOn: true);
            _heartbeatAt = endsAt + Settings.KeepAliveSamples;
        }

        return sent > 0;
    }

    protected override Origin Accept(LinkFrame frame, ControlKind kind)
    {
        if (Others.ScreenForOneWay(frame, kind, Now) is { } origin)
        {
            return origin;
        }

        OneWayHeader header = OneWayHeader.Read(frame.Control);
        if (header.StreamId == _streamId)
        {
            return Origin.Self;
        }

        Findings.Note(LinkFindings.SecondSender, Now);
        return Origin.OtherNode;
    }

    /// <summary>Chooses the frame that is to start at a time, and sizes it.</summary>
    private Next SizeNext(long start)
    {
        int backlog = Outgoing.Backlog;
        if (backlog == 0 && _sources == 0 && start < _heartbeatAt)
        {
            return Next.Nothing;
        }

        Prepare(TxMode, ControlKind.OneWay);
        if (backlog > 0 && _repairsSent == 0 && _sources < GroupPlan.MaxSources)
        {
            Planner.Size(Frame, backlog, _frameSamples);
            int shardBytes = Math.Max(_group.LongestBytes, Frame.BlockBytes - Planner.Costs.FixedBytes);
            if (_sources == 0 || start + Frame.SampleCount + RepairSamples(_sources + 1, shardBytes) <= _groupEndsBy)
            {
                return Next.Source;
            }
        }

        // An idle sender waits for more packets while the repair frames could still be sent in time, a step later.
        bool mayWait = backlog == 0 && _repairsSent == 0 && _sources > 0;
        if (mayWait && start + Step + RepairSamples(_sources, _group.LongestBytes) <= _groupEndsBy)
        {
            return Next.Nothing;
        }

        Frame.BlockCount = 1;
        Frame.BlockBytes = Planner.Costs.FixedBytes + _group.LongestBytes;
        Frame.SampleCount = (int)_airtime(TxMode, Frame.ControlBytes, Frame.BlockBytes, 1);
        return _sources > 0 ? Next.Repair : Next.Heartbeat;
    }

    private bool EndsGroup(Next next) =>
        _repairsSent + (next == Next.Repair ? 1 : 0) == _plan.Repairs(_sources + (next == Next.Source ? 1 : 0));

    private long RepairSamples(int sources, int shardBytes)
    {
        long each = _airtime(TxMode, Frame.ControlBytes, Planner.Costs.FixedBytes + shardBytes, 1) + LinkFrame.GapSamples;
        return _plan.Repairs(sources) * each;
    }

    private void Send(FrameHandler onFrame, Next next, OneWayFlags flags, long endsAt)
    {
        if (_sources == 0)
        {
            _streamKey = _number < LastGroupNumber ? _streamKey : StartStream();
            _mark = new StreamMark(Outgoing.Window.Settled.Position, Outgoing.Window.Settled.Packets);
            _groupEndsBy = endsAt + _plan.SpanSamples;
        }

        _number++;
        _mark.Write(Frame.Block(0));
        Span<byte> shard = Frame.Block(0)[StreamMark.Bytes..^_streamKey.BlockTagBytes];
        bool isLast = EndsGroup(next);
        flags |= isLast ? OneWayFlags.Last : 0;
        OneWayHeader header = next == Next.Repair
            ? new(flags | OneWayFlags.Repair, _repairsSent, _sources, _streamId, _number)
            : new(flags, _sources, 0, _streamId, _number);
        if (next == Next.Repair)
        {
            _group.WriteRepair(_repairsSent++, _sources, shard);
        }
        else if (next == Next.Source)
        {
            Outgoing.Fill(shard, _number, Now, endsAt);
            Outgoing.AssumeArrived(Now);
            _group.AddSource(_sources++, shard);
        }

        if (isLast)
        {
            _sources = _repairsSent = 0;
            _group.Clear();
        }

        ControlFormat.Start(Frame.Control, 2, ControlKind.OneWay, Identifier.Due(Now));
        header.Write(Frame.Control);
        LinkAuthenticator.SignControl(Frame, _number);
        _streamKey.SealBlocks(Frame, _number);
        Emit(onFrame);
    }

    private Authenticator StartStream()
    {
        _streamId = NextNonce();
        _number = 0;
        Counters.Sessions++;
        return LinkAuthenticator.ForStream(_streamId, Settings.Encrypts);
    }
}
