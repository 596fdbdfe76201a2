using PopsModem.Hardware.Radios;
using PopsModem.Lab.Reports;

namespace PopsModem.Lab.Hil;

/// <summary>
/// Frame loss against level: lowers the transmitter's gain from the bench's setting until hardly a frame arrives.
/// </summary>
internal sealed class LevelExperiment(FramePlan plan) : IExperiment
{
    private const double AcceptedLoss = 0.1;
    private const double FinalLoss = 0.9;

    // Steps are 1 dB near where the code gives up, which is about here for each bit that a symbol carries: Shannon's
    // 10 log10(2^b - 1) is 3 dB a bit, and the margin covers the code's gap to it and the channel estimate's error.
    private const double FineBelowDbPerBit = 3;
    private const double FineMarginDb = 4;

    // Below this SNR the noise adds to the power measured.
    private const double CleanSnrDb = 12;

    public IReadOnlyList<string> Measurements { get; } =
        ["top_frame_loss", "bottom_frame_loss", "sensitivity_snr_db", "margin_db", "level_error_db"];

    public void Run(Trial trial)
    {
        List<Level> levels = Sweep(trial);
        Level? lowestGood = levels.TakeWhile(level => level.Loss <= AcceptedLoss).LastOrDefault();
        double[] errors =
            [.. levels.Where(level => level.SnrDb > CleanSnrDb).Select(level => level.LevelDb + level.AttenuationDb)];
        trial.Measurements["top_frame_loss"] = levels[0].Loss;
        trial.Measurements["bottom_frame_loss"] = levels[^1].Loss;
        trial.Measurements["sensitivity_snr_db"] = lowestGood?.SnrDb ?? double.NaN;
        trial.Measurements["margin_db"] = lowestGood?.AttenuationDb ?? double.NaN;
        trial.Measurements["level_error_db"] = errors.Length < 2 ? double.NaN : errors.Max() - errors.Min();

        const string Axis = "Transmit gain against the bench's setting (dB)";
        Plot loss = new($"Frame loss against level, {plan.Format.Mcs}", Axis, "Frames lost (%)")
        {
            YRange = (-3, 103),
            Height = 300,
        };
        trial.Plots.Add(loss.Line(null, levels.Select(level => (-level.AttenuationDb, 100 * level.Loss)), markers: true));
        trial.Plots.Add(new Plot("SNR against level", Axis, "Measured SNR (dB)") { Height = 300 }
            .Line(null, levels.Select(level => (-level.AttenuationDb, level.SnrDb)), markers: true));
    }

    private List<Level> Sweep(Trial trial)
    {
        RadioSettings sender = trial.First.Settings;
        double topDb = sender.TransmitGainDb
            ?? throw new BadInputException($"A sweep starts from radio {trial.First.Name}'s tx_gain: set it.");
        double rangeDb;
        using (Radio lowest = Radio.Open(sender with { TransmitGainDb = null }, RadioUse.Transmit, trial.Log))
        {
            rangeDb = topDb - lowest.Status().TransmitGainDb;
        }

        List<Level> levels = [];
        for (double attenuationDb = 0; ;)
        {
            RadioSettings quieter = sender with { TransmitGainDb = topDb - attenuationDb };
            FrameRun run = FrameRun.Execute(plan, trial, quieter, trial.Second.Settings);
            levels.Add(new Level(attenuationDb, run.Loss, run.Median(frame => frame.SnrDb), run.Median(frame => frame.LevelDb)));
            if (run.Loss >= FinalLoss || attenuationDb >= rangeDb)
            {
                return levels;
            }

            double spareDb = levels[^1].SnrDb - (FineBelowDbPerBit * plan.Format.Mcs.InformationBitsPerSymbol) - FineMarginDb;
            attenuationDb = Math.Min(rangeDb, attenuationDb + Math.Clamp(Math.Floor(spareDb), 1, 10));
        }
    }

    private sealed record Level(double AttenuationDb, double Loss, double SnrDb, double LevelDb);
}
