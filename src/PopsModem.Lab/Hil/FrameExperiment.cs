using PopsModem.Lab.Reports;

namespace PopsModem.Lab.Hil;

/// <summary>Frames one way: their loss, latency, EVM, and carrier and clock errors.</summary>
internal sealed class FrameExperiment(FramePlan plan) : IExperiment
{
    private static readonly (string Name, Func<FrameRun, double> Of)[] Figures =
    [
        ("frames_received", run => run.Heard.Count),
        ("frame_loss", run => run.Loss),
        ("frames_corrupted", run => run.Corrupted),
        ("latency_s", run => run.Median(frame => frame.LatencySeconds)),
        ("snr_db", run => run.Median(frame => frame.SnrDb)),
        ("evm_db", run => run.Median(frame => frame.EvmDb)),
        ("carrier_ppm", run => run.Median(frame => frame.CarrierPpm)),
        ("clock_ppm", run => run.Median(frame => frame.ClockPpm)),

        // One crystal makes a radio's carrier and its sample clock, so the two errors must agree.
        ("crystal_mismatch_ppm", run => Math.Abs(run.Median(frame => frame.CarrierPpm - frame.ClockPpm))),
    ];

    public IReadOnlyList<string> Measurements => [.. Figures.Select(figure => figure.Name)];

    public void Run(Trial trial)
    {
        FrameRun run = FrameRun.Execute(plan, trial, trial.First.Settings, trial.Second.Settings);
        Array.ForEach(Figures, figure => trial.Measurements[figure.Name] = figure.Of(run));
        if (run.Heard.Count > 0)
        {
            trial.Plots.Add(new Plot("The frames that arrived", "Frame", "dB") { XRange = (-0.5, plan.Count - 0.5), Height = 280 }
                .Scatter("SNR", run.Heard.Select(frame => ((double)frame.Number, frame.SnrDb)), radius: 3)
                .Scatter("−EVM", run.Heard.Select(frame => ((double)frame.Number, -frame.EvmDb)), radius: 3));
        }

        if (run.Constellation.Count > 0 && (run.Loss > 0 || trial.LimitOn("evm_db") is not null))
        {
            Plot plot = new("The last frame's symbols", "I", "Q") { XRange = (-1.6, 1.6), YRange = (-1.6, 1.6), Width = 440 };
            trial.Plots.Add(plot.Scatter(null, run.Constellation, radius: 1.2));
        }
    }
}
