using PopsModem.Hardware.Radios;
using PopsModem.Lab.Reports;
using PopsModem.Service.Diagnosis;
using PopsModem.Signals;

namespace PopsModem.Lab.Hil;

/// <summary>The spectrum of whole bursts, through a receiver of twice the link's rate. Its noise is part of the result.</summary>
internal sealed class MaskExperiment(FramePlan plan) : IExperiment
{
    // All frequencies here are shares of the link's rate.
    private const double Oversampling = 2;
    private const double InBand = 0.35;
    private const double MaskStart = 0.47;
    private const double MaskEnd = 0.8;
    private const int BinsAveraged = 8;

    // A bandwidth is taken where the amplitude has halved.
    private const double EdgeDb = -6;

    public IReadOnlyList<string> Measurements { get; } = ["mask_db", "occupied_share"];

    public void Run(Trial trial)
    {
        RadioSettings sender = trial.First.Settings, listener = trial.Second.Settings;
        double rate = Oversampling * sender.SampleRate;
        Spectrogram spectrogram = new();
        double? radioRate = listener.RadioRate >= rate ? listener.RadioRate : null;
        listener = listener with { SampleRate = rate, RadioRate = radioRate, BandwidthHz = null };
        FramePlan brief = plan with { TimeoutSeconds = Math.Min(plan.TimeoutSeconds, 0.1) };
        FrameRun.Execute(brief, trial, sender, listener, spectrogram.Add);
        if (spectrogram.Rows == 0)
        {
            return;
        }

        (double Frequency, double Power)[] spectrum = Centred(spectrogram.Mean([.. Enumerable.Range(0, spectrogram.Rows)]));
        double inBand = spectrum.Where(point => Math.Abs(point.Frequency) < InBand).Average(point => point.Power);
        (double Frequency, double Db)[] shown =
        [
            .. spectrum.Where(point => Math.Abs(point.Frequency) <= MaskEnd)
                .Select(point => (point.Frequency, Decibels.FromPower(point.Power / inBand))),
        ];
        trial.Measurements["mask_db"] = shown.Where(point => Math.Abs(point.Frequency) >= MaskStart).Max(point => point.Db);
        trial.Measurements["occupied_share"] =
            shown.Count(point => point.Db > EdgeDb) * BinsAveraged * Oversampling / Spectrogram.Bins;
        trial.Plots.Add(Draw(shown, trial.LimitOn("mask_db")?.Max));
    }

    private static Plot Draw((double Frequency, double Db)[] spectrum, double? limitDb)
    {
        const string Axis = "Frequency from the carrier (share of the sample rate)";
        Plot plot = new Plot("The spectrum of whole bursts", Axis, "dB against in band").Line("measured", spectrum);
        return limitDb is { } db
            ? plot.Line(
                "limit",
                [(-MaskEnd, db), (-MaskStart, db), (0, double.NaN), (MaskStart, db), (MaskEnd, db)],
                Stroke.Dashed)
            : plot;
    }

    /// <summary>
    /// Averages neighbouring bins, and counts frequency from the middle of the signal, which the crystals have moved.
    /// </summary>
    private static (double Frequency, double Power)[] Centred(double[] bins)
    {
        double[] powers = [.. bins.Chunk(BinsAveraged).Select(chunk => chunk.Average())];
        double FrequencyOf(int index) => Oversampling * Spectrogram.FrequencyOf(((index + 0.5) * BinsAveraged) - 0.5);

        // The signal fills about 40% of the points, so this one is in band, whatever a DC spike adds.
        double edgePower = powers.OrderDescending().ElementAt(powers.Length / 5) / 2;
        double centre = Enumerable.Range(0, powers.Length).Where(index => powers[index] >= edgePower).Average(FrequencyOf);
        return [.. powers.Select((power, index) => (FrequencyOf(index) - Math.Clamp(centre, -0.25, 0.25), power))];
    }
}
