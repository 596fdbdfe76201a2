using MathNet.Numerics;
using PopsModem.IO.Recordings;
using PopsModem.Lab.Reports;
using PopsModem.Lab.Transfers;
using PopsModem.Service.Diagnosis;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Lab.Inspection;

/// <summary>The page of <c>pops inspect</c>.</summary>
internal static class InspectionPage
{
    private const int MaxFrameRows = 300;
    private const int WaterfallColumns = 256;
    private const double DepthDb = 90;

    public static HtmlPage Build(
        SampleInput input,
        Findings findings,
        IEnumerable<(string, string)> fields,
        Spectrogram spectrogram,
        FrameLog frames,
        FrameTally tally)
    {
        HtmlPage page = new HtmlPage(Path.GetFileName(input.Source.Name)).Paragraph(findings.Verdict.Words).Fields(fields);
        if (spectrogram.Rows > 0)
        {
            AddSpectra(page, spectrogram, input.AssumedRate, Marks(input, findings.Air.OtherSignals));
        }

        if (frames.Constellation is var (modulation, symbols))
        {
            Plot plot =
                new("Equalised symbols", "I", "Q") { XRange = (-1.8, 1.8), YRange = (-1.8, 1.8), Width = 500, Height = 510 };
            page.Heading("Constellation")
                .Add(plot.Scatter(null, symbols, radius: 1.2), $"From the first frames in {modulation}.");
        }

        if (tally.Channel is { } channel)
        {
            AddChannel(page, tally.Estimator, channel.Doppler, input.AssumedLinkRate);
            page.Heading(frames.Count > MaxFrameRows ? $"The first {MaxFrameRows} frames" : "Frames")
                .Table(FrameLog.Headings, frames.Rows.Take(MaxFrameRows), frames.IsBad);
        }

        return page;
    }

    /// <summary>Where the other signals lie in the recording as it stands, in kilohertz.</summary>
    private static (double From, double To)[] Marks(SampleInput input, IEnumerable<OtherSignal> signals) =>
    [
        .. from signal in signals
           let centre = (input.IsSwapped ? -1 : 1) * (input.OffsetHz + signal.OffsetHz)
           let half = Math.Max(signal.WidthHz, input.AssumedRate / WaterfallColumns) / 2
           select ((centre - half) / 1e3, (centre + half) / 1e3),
    ];

    private static void AddSpectra(HtmlPage page, Spectrogram spectrogram, double sampleRate, (double From, double To)[] others)
    {
        const string Frequency = "Frequency from the centre (kHz)";
        const string Level = "Density (dBFS over the sampled band)";
        int[] rows = [.. Enumerable.Range(0, spectrogram.Rows)
            .OrderBy(row => Enumerable.Range(0, Spectrogram.Bins).Sum(bin => spectrogram.Power(row, bin)))];
        int tenth = Math.Max(1, rows.Length / 10);
        double[] loud = spectrogram.Mean(rows[^tenth..]);
        double floor = Math.Max(loud.Max() / Decibels.ToPower(DepthDb), 1e-30);
        double ToDb(double power) => Decibels.FromPower(Math.Max(power, floor));
        double Kilohertz(double bin) => Spectrogram.FrequencyOf(bin) * sampleRate / 1e3;
        IEnumerable<(double, double)> Curve(double[] power) => power.Select((value, bin) => (Kilohertz(bin), ToDb(value)));
        Plot spectrum = new Plot("Spectrum", Frequency, Level) { XRange = (Kilohertz(0), Kilohertz(Spectrogram.Bins)) }
            .Line("loudest tenth", Curve(loud), colour: 1)
            .Line("quietest tenth", Curve(spectrogram.Mean(rows[..tenth])), colour: 2)
            .Line("whole recording", Curve(spectrogram.Mean(rows)), colour: 0)
            .Stripes("other signals", others, colour: 3);
        page.Heading("Spectrum").Add(spectrum, "A link is flat over 80% of its sample rate, with steep edges.");
        if (rows.Length < 2)
        {
            return;
        }

        const int Merged = Spectrogram.Bins / WaterfallColumns;
        double[,] levels = new double[WaterfallColumns, rows.Length];
        for (int column = 0; column < WaterfallColumns; column++)
        {
            foreach (int row in rows)
            {
                levels[column, row] = ToDb(Enumerable.Range(column * Merged, Merged).Average(bin => spectrogram.Power(row, bin)));
            }
        }

        double[] sorted = [.. levels.Cast<double>().Order()];
        double rowSeconds = spectrogram.RowSamples / sampleRate, darkest = sorted[sorted.Length / 50];
        page.Add(new Plot("Waterfall", Frequency, "Time (s)") { Height = 520 }.HeatMap(
            levels,
            (Kilohertz(Merged / 2), Kilohertz(Spectrogram.Bins - (Merged / 2))),
            (rowSeconds / 2, (rows.Length - 0.5) * rowSeconds),
            Level,
            (darkest, Math.Max(sorted[^1], darkest + 10))));
    }

    private static void AddChannel(HtmlPage page, ChannelStatisticsEstimator estimator, double doppler, double linkRate)
    {
        const double FloorDb = -40;
        (double Microseconds, double Share)[] delays =
            [.. estimator.DelayProfile().Select(bin => (bin.DelaySamples / linkRate * 1e6, bin.Share))];
        double strongest = delays.Select(bin => bin.Share).DefaultIfEmpty().Max();
        Plot delay =
            new("Power against delay", "Delay from the mean (µs)", "Against the strongest (dB)") { YRange = (FloorDb, 2) };
        delay.Line(null, delays.Select(bin => (bin.Microseconds, Math.Max(FloorDb, Decibels.FromPower(bin.Share / strongest)))));

        (double LagSamples, double Correlation)[] measured = [.. estimator.CorrelationInTime().OrderBy(lag => lag.LagSamples)];
        double longest = measured.Select(lag => lag.LagSamples).DefaultIfEmpty(1000).Max();
        IEnumerable<(double, double)> jakes = Enumerable.Range(0, 301).Select(step => step * longest / 300)
            .Select(lag => (lag / linkRate * 1e3, Math.Abs(SpecialFunctions.BesselJ(0, Math.Tau * doppler * lag))));
        Plot fading = new Plot("Doppler: how fast the channel forgets", "Lag (ms)", "|Correlation|") { YRange = (0, 1.05) }
            .Line($"Jakes, {doppler * linkRate:F0} Hz", jakes, Stroke.Dashed, colour: 1)
            .Scatter(
                "measured", measured.Select(lag => (lag.LagSamples / linkRate * 1e3, lag.Correlation)), radius: 4, colour: 0);
        page.Heading("The channel in delay and Doppler")
            .Add(delay, "From the frames' headers. The link's bandwidth blurs a single path over about four samples.")
            .Add(fading, "From the pilots. Noise lowers every point alike; a line of sight keeps the later ones up.");
    }
}
