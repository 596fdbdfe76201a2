using PopsModem.Channels;
using PopsModem.Simulation;

namespace PopsModem.Lab.Reports;

/// <summary>The course of a simulated link from A to B: the true channel against the measured, the modes, the goodput.</summary>
internal static class SimulationTimeline
{
    private const int PlotHeight = 250;

    /// <summary>Packets arrive a burst at a time, so goodput is smoothed over this many points on each side.</summary>
    private const int SmoothingPoints = 10;

    private const int MostLegLabels = 10;

    /// <summary>A plot has eight colours, and the last is for all the other waveforms.</summary>
    private const int MostNamedWaveforms = 7;

    private const int MostPlottedFlows = MostNamedWaveforms + 1;

    public static string ToCsv(SimulationResult result)
    {
        double rate = result.Scenario.SampleRate;
        ChannelStatistics[] truths = Truths(result);
        return Csv.Table(
            [
                "seconds", "leg", "delivered_bytes", "waveform", "mcs", "true_snr_db", "snr_db",
                "true_delay_spread_s", "delay_spread_s", "true_doppler_hz", "doppler_hz",
            ],
            result.Timeline.Select(point => new object?[]
            {
                point.Sample / rate, result.Legs[point.LegIndex].Leg.Name, point.DeliveredBytes,
                result.WaveformOf(point.Mode), point.Mode.Mcs,
                truths[point.LegIndex].SnrDb, point.Estimate?.SnrDb,
                truths[point.LegIndex].DelaySpreadSamples / rate, point.Estimate?.DelaySpreadSamples / rate,
                truths[point.LegIndex].Doppler * rate, point.Estimate?.Doppler * rate,
            }));
    }

    public static HtmlPage ToPage(SimulationResult result)
    {
        double rate = result.Scenario.SampleRate;
        return new HtmlPage("A simulated link")
            .Fields(SimulationSummary.Fields(result))
            .Table(SimulationSummary.LegHeadings, SimulationSummary.LegRows(result))
            .Paragraph(SimulationSummary.LegNote)
            .Table(SimulationSummary.FlowHeadings, SimulationSummary.FlowRows(result))
            .Heading("Timeline, from A to B")
            .Paragraph("B measures the channel from the frames that it hears, and tells A which waveform and MCS to use.")
            .Add(GoodputPlot(result))
            .Add(DelayPlot(result), "The longest delay, from offer to delivery, of each flow's packets at each moment.")
            .Add(ModePlot(result), "The MCS that A sends at, coloured by its waveform.")
            .Add(StatisticPlot(result, "Signal-to-noise ratio", "dB", channel => channel.SnrDb))
            .Add(StatisticPlot(result, "Delay spread (rms)", "µs", channel => channel.DelaySpreadSamples / rate * 1e6))
            .Add(StatisticPlot(result, "Largest Doppler shift", "Hz", channel => channel.Doppler * rate));
    }

    private static ChannelStatistics[] Truths(SimulationResult result) =>
        [.. result.Scenario.Legs.Select(leg => ChannelStatistics.Of(leg.Channel, leg.SnrDb))];

    private static double Seconds(SimulationResult result, TimelinePoint point) => point.Sample / result.Scenario.SampleRate;

    private static Plot NewPlot(SimulationResult result, string title, string unit, IEnumerable<double> values)
    {
        double[] all = [0, .. values.Where(double.IsFinite)];
        return new Plot(title, "Time, s", unit)
        {
            Height = PlotHeight,
            IsStacked = true,
            XRange = (0, result.Scenario.Samples / result.Scenario.SampleRate),
            YRange = (all.Min(), Math.Max(1.25 * all.Max(), all.Min() + 1e-3)),
        };
    }

    private static Plot GoodputPlot(SimulationResult result)
    {
        IReadOnlyList<TimelinePoint> timeline = result.Timeline;
        List<(double X, double Y)> points = [.. timeline.Select((point, i) =>
        {
            // The sum of windows of every width is a triangle, which leaves no ripple at the rate of the bursts.
            long bytes = 0;
            long samples = 0;
            for (int reach = 1; reach <= SmoothingPoints; reach++)
            {
                TimelinePoint from = timeline[Math.Max(0, i - reach)], to = timeline[Math.Min(timeline.Count - 1, i + reach)];
                bytes += to.DeliveredBytes - from.DeliveredBytes;
                samples += to.Sample - from.Sample;
            }

            return (Seconds(result, point), 8.0 * bytes / samples);
        })];
        Plot plot = NewPlot(result, "Goodput", "Bits a sample", points.Select(point => point.Y)).Line(null, points);
        bool hasLabels = result.Legs.Count is > 1 and <= MostLegLabels;
        double top = points.Max(point => point.Y);
        foreach (IGrouping<int, TimelinePoint> leg in timeline.GroupBy(point => point.LegIndex).Where(_ => hasLabels))
        {
            plot.Label(result.Legs[leg.Key].Leg.Name, leg.Average(point => Seconds(result, point)), 1.13 * top);
        }

        return plot;
    }

    private static Plot DelayPlot(SimulationResult result)
    {
        List<(string Name, (double X, double Y)[] Points)> flows = [.. result.Flows
            .Select((source, flow) => (source.Flow.Name, Points: result.Timeline
                .Select(point => (X: Seconds(result, point), Y: 1e3 * point.WorstDelays[flow] / result.Scenario.SampleRate))
                .Where(point => double.IsFinite(point.Y)).ToArray()))
            .Where(flow => flow.Points.Length > 0).Take(MostPlottedFlows)];
        Plot plot = NewPlot(result, "Delay", "ms", flows.SelectMany(flow => flow.Points).Select(point => point.Y));
        for (int colour = 0; colour < flows.Count; colour++)
        {
            plot.Scatter(flows[colour].Name, flows[colour].Points, 2, colour);
        }

        return plot;
    }

    private static Plot ModePlot(SimulationResult result)
    {
        static double Bits(TimelinePoint point) => point.Mode.Mcs.InformationBitsPerSymbol;
        List<string> named = [.. result.Timeline.CountBy(point => result.WaveformOf(point.Mode))
            .OrderByDescending(use => use.Value).Take(MostNamedWaveforms).Select(use => use.Key)];
        ILookup<int, TimelinePoint> byColour = result.Timeline.ToLookup(
            point => named.IndexOf(result.WaveformOf(point.Mode)) is >= 0 and int place ? place : MostNamedWaveforms);
        Plot plot = NewPlot(result, "Waveform and MCS", "Bits a symbol", result.Timeline.Select(Bits));
        foreach (IGrouping<int, TimelinePoint> points in byColour.OrderBy(points => points.Key))
        {
            string name = named.ElementAtOrDefault(points.Key) ?? "others";
            plot.Scatter(name, points.Select(point => (Seconds(result, point), Bits(point))), 2, points.Key);
        }

        return plot;
    }

    private static Plot StatisticPlot(SimulationResult result, string title, string unit, Func<ChannelStatistics, double> value)
    {
        ChannelStatistics[] truths = Truths(result);
        List<(double X, double Y)> truth =
            [.. result.Timeline.Select(point => (Seconds(result, point), value(truths[point.LegIndex])))];
        List<(double X, double Y)> measured = [.. result.Timeline.Select(
            point => (Seconds(result, point), point.Estimate is { } estimate ? value(estimate) : double.NaN))];
        return NewPlot(result, title, unit, truth.Concat(measured).Select(point => point.Y))
            .Line("measured", measured)
            .Line("true", truth, Stroke.Dashed);
    }
}
