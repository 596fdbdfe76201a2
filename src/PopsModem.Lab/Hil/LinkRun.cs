using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Service.Supervision;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Hil;

/// <summary>What had been delivered by a time, and the waveform that the first node was sending on.</summary>
internal readonly record struct LinkPoint(double Seconds, long DeliveredBytes, string Waveform);

/// <summary>Takes two nodes through a plan. All timing is by the second radio's samples.</summary>
internal sealed class LinkRun
{
    private const double PatienceSeconds = 15;
    private const double UnpluggedSeconds = 1;
    private const int MostPoints = 2000;
    private const double LeastPointSeconds = 0.05;

    /// <summary>A leg that had less of the traffic than this shows no goodput of its own.</summary>
    private const double ShortestLegSeconds = 0.5;

    // A third of a second's traffic, so that the queue empties soon after the traffic ends.
    private const double QueueBytesPerSample = 0.06;
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(5);

    private readonly LinkPlan _plan;
    private readonly Trial _trial;
    private readonly PacketLedger[] _ledgers;
    private readonly LinkEnd[] _ends;
    private readonly List<LinkPoint> _timeline = new(MostPoints);

    private LinkRun(LinkPlan plan, Trial trial, PacketLedger[] ledgers, LinkEnd[] ends)
    {
        _plan = plan;
        _trial = trial;
        _ledgers = ledgers;
        _ends = ends;
    }

    /// <summary>From when the link came up until its traffic ended. Never empty.</summary>
    public IReadOnlyList<LinkPoint> Timeline => _timeline;

    public IReadOnlyList<RadioLinkStatus> Nodes { get; private set; } = [];

    public double ConnectSeconds { get; private set; } = double.NaN;

    public double DeliveredAfterReplug { get; private set; } = double.NaN;

    /// <summary>Of live objects, over the second half of the traffic.</summary>
    public double HeapGrowthBytes { get; private set; } = double.NaN;

    public double PingSeconds => _plan.Traffic == Traffic.Ping ? _ledgers[0].DelayQuantile(0.5) / Rate : double.NaN;

    private double Rate => _trial.Second.Settings.SampleRate;

    private double Seconds => _ends[1].Link.Now / Rate;

    public static LinkRun Execute(LinkPlan plan, Trial trial)
    {
        double rate = trial.First.Settings.SampleRate;
        LinkSettings settings = new()
        {
            ManagesQueue = false,
            SampleRate = rate,
            Key = LinkKey.Generate(),
            Codebook = BuiltInCodebooks.Second,
            GuardSeconds = Math.Max(plan.GuardSeconds, Math.Max(trial.First.GuardSeconds, trial.Second.GuardSeconds)),
            MaxBurstSeconds = new[] { trial.First.MaxBurstSeconds, trial.Second.MaxBurstSeconds }.Max(),
            QueueBytes = (int)Math.Clamp(QueueBytesPerSample * rate, 2 * Math.Max(plan.PacketBytes, 8192), 1 << 24),
        };
        PacketLedger[] ledgers = plan.Traffic == Traffic.Ping ? [new(seed: 1)] : [new(seed: 1), new(seed: 2)];
        using LinkEnd first = new(plan, trial, isFirst: true, settings, ledgers[0], ledgers[^1]);
        using LinkEnd second = new(plan, trial, isFirst: false, settings, ledgers[^1], ledgers[0]);
        LinkRun run = new(plan, trial, ledgers, [first, second]);
        run.Run();
        return run;
    }

    public long Total(Func<PacketLedger, long> count) => _ledgers.Sum(ledger =>
    {
        lock (ledger)
        {
            return count(ledger);
        }
    });

    /// <summary>In bits a sample, between the points of the timeline that are nearest to two times.</summary>
    public double Goodput(double fromSeconds, double toSeconds)
    {
        LinkPoint Nearest(double seconds) => _timeline.MinBy(point => Math.Abs(point.Seconds - seconds));
        LinkPoint from = Nearest(fromSeconds);
        LinkPoint to = Nearest(toSeconds);
        return 8.0 * (to.DeliveredBytes - from.DeliveredBytes) / ((to.Seconds - from.Seconds) * Rate);
    }

    /// <summary>The legs of the journey, if there is one, that began before the traffic ended.</summary>
    public IEnumerable<(string Name, double From, double To)> LegSpans()
    {
        double from = 0;
        IReadOnlyList<ChannelLeg> legs = _plan.Fading is { Count: > 1 } ? _plan.Fading : [];
        foreach (ChannelLeg leg in legs.TakeWhile(_ => from < _timeline[^1].Seconds - ShortestLegSeconds))
        {
            double to = from + (leg.Samples / Rate);
            yield return (leg.Name, from, to);
            from = to;
        }
    }

    private void Run()
    {
        bool isUp = Wait(PatienceSeconds, () => _ends.All(end => end.Link.Status().Link.State == LinkState.Up));
        Record();
        if (isUp)
        {
            ConnectSeconds = Seconds;
            Array.ForEach(_ends, end => end.IsOffering = true);
            Wait(_plan.Seconds / 2, IsAllDelivered);
            long heapBefore = GC.GetTotalMemory(forceFullCollection: true);
            Wait(_plan.Seconds / 2, IsAllDelivered);
            HeapGrowthBytes = GC.GetTotalMemory(forceFullCollection: true) - heapBefore;
            if (_plan.Unplugs)
            {
                Replug();
            }

            Record();
            Array.ForEach(_ends, end => end.IsOffering = false);
            Wait(PatienceSeconds, () => Total(ledger => ledger.Lost) == 0);
        }

        Nodes = [.. _ends.Select(end => end.Link.Status())];
    }

    private bool IsAllDelivered() =>
        Total(ledger => ledger.Delivered) >= (long)_plan.Packets * (_plan.Traffic == Traffic.BothWays ? 2 : 1);

    private void Replug()
    {
        bool IsOpen() => _ends[0].Link.Status().Radio.IsOpen;
        try
        {
            _trial.First.SetPlugged(false);
            Wait(PatienceSeconds, () => !IsOpen());
            Wait(UnpluggedSeconds, () => false);
        }
        finally
        {
            _trial.First.SetPlugged(true);
        }

        long before = Total(ledger => ledger.Delivered);
        Wait(4 * PatienceSeconds, () => IsOpen() && Total(ledger => ledger.Delivered) > before);
        Wait(_plan.Seconds, () => false);
        DeliveredAfterReplug = Total(ledger => ledger.Delivered) - before;
    }

    /// <summary>False if the time ran out first.</summary>
    private bool Wait(double seconds, Func<bool> isDone)
    {
        for (double end = Seconds + seconds; !isDone();)
        {
            _trial.Cancellation.ThrowIfCancellationRequested();
            ThrowIfNodeFailed();
            if (Seconds >= end)
            {
                return false;
            }

            if (_ends[0].IsOffering && Seconds - _timeline[^1].Seconds >= Math.Max(LeastPointSeconds, _plan.Seconds / MostPoints))
            {
                Record();
            }

            Thread.Sleep(PollInterval);
        }

        return true;
    }

    private void ThrowIfNodeFailed() =>
        Array.Find(_ends, node => node.Link.Completion.IsFaulted)?.Link.Completion.GetAwaiter().GetResult();

    private void Record() =>
        _timeline.Add(new LinkPoint(Seconds, Total(ledger => ledger.DeliveredBytes), _ends[0].Link.Status().Link.TxWaveform));
}
