using PopsModem.Lab.Reports;
using PopsModem.Simulation;

namespace PopsModem.Lab.Hil;

/// <summary>Two nodes of the adaptive link, with every packet accounted for from outside.</summary>
internal sealed class LinkExperiment(LinkPlan plan) : IExperiment
{
    private const int PlotPoints = 60;

    private static readonly (string Name, Func<LinkRun, double> Of)[] Figures =
    [
        ("connect_s", run => run.ConnectSeconds),
        ("goodput_bits_per_sample", run => run.Goodput(run.Timeline[0].Seconds, run.Timeline[^1].Seconds)),
        ("worst_leg_bits_per_sample",
            run => run.LegSpans().Select(leg => run.Goodput(leg.From, leg.To)).DefaultIfEmpty(double.NaN).Min()),
        ("ping_s", run => run.PingSeconds),
        ("packets_delivered", run => run.Total(ledger => ledger.Delivered)),
        ("packets_undelivered", run => run.Total(ledger => ledger.Offered - ledger.Delivered)),
        ("packets_after_replug", run => run.DeliveredAfterReplug),
        ("packet_faults", run => run.Total(Faults)),
        ("waveforms_used", run => run.Timeline.DistinctBy(point => point.Waveform).Count()),
        ("replies_missed", run => run.Nodes.Sum(node => node.Link.Counters.RepliesMissed)),
        ("sessions", run => run.Nodes.Max(node => node.Link.Counters.Sessions)),
        ("heap_growth_mb", run => run.HeapGrowthBytes / 1e6),
    ];

    public IReadOnlyList<string> Measurements => [.. Figures.Select(figure => figure.Name)];

    public bool Unplugs => plan.Unplugs;

    public void Run(Trial trial)
    {
        LinkRun run = LinkRun.Execute(plan, trial);
        Array.ForEach(Figures, figure => trial.Measurements[figure.Name] = figure.Of(run));
        trial.MeasureRadios([.. run.Nodes.Select(node => node.Radio)]);
        if (plan.Traffic != Traffic.Ping && run.Timeline.Count > 2)
        {
            trial.Plots.Add(GoodputPlot(run));
        }
    }

    private static long Faults(PacketLedger ledger) => ledger.Lost + ledger.Duplicated + ledger.Corrupted + ledger.OutOfOrder;

    private static Plot GoodputPlot(LinkRun run)
    {
        double start = run.Timeline[0].Seconds;
        double end = run.Timeline[^1].Seconds;
        double step = Math.Max(0.4, (end - start) / PlotPoints);
        (double Seconds, double Goodput)[] points =
        [
            .. Enumerable.Range(0, (int)((end - start) / step)).Select(index => start + (index * step))
                .Select(from => (from + (step / 2), run.Goodput(from, from + step))),
        ];
        double top = 1.25 * points.Select(point => point.Goodput).Where(double.IsFinite).Append(0.1).Max();
        Plot plot = new Plot("Goodput", "Time (s)", "Bits a sample") { XRange = (0, end), YRange = (0, top), Height = 300 }
            .Line(null, points, markers: true);
        foreach ((string name, double from, double to) in run.LegSpans())
        {
            string? usual = run.Timeline.Where(point => point.Seconds > from && point.Seconds <= to)
                .CountBy(point => point.Waveform).OrderByDescending(count => count.Value).FirstOrDefault().Key;
            plot.Label($"{name}: {usual}", (from + to) / 2, 0.93 * top);
        }

        return plot;
    }
}
