using System.Diagnostics;
using PopsModem.Lab.Reports;

namespace PopsModem.Lab.Hil;

internal enum Outcome
{
    Passed,
    Failed,
    Skipped,
}

/// <summary>How a test went on a bench.</summary>
/// <param name="Reason">Why it failed or was skipped.</param>
internal sealed record HilResult(HilTest Test, Outcome Outcome, string Reason = "")
{
    public double Seconds { get; init; }

    public IReadOnlyDictionary<string, double> Measurements { get; init; } = new Dictionary<string, double>();

    public IReadOnlyList<Plot> Plots { get; init; } = [];

    public IReadOnlyList<string> Messages { get; init; } = [];

    /// <summary>The SigMF recording, in the report's folder, of what a failed test heard.</summary>
    public string? CaptureName { get; init; }

    public static string Format(double value) =>
        double.IsNaN(value) ? "not measured" : value.ToString(double.IsInteger(value) ? "0" : "G4", null);

    /// <param name="capturePath">Written only if the test fails.</param>
    public static HilResult Run(HilTest test, Bench bench, string capturePath, CancellationToken cancellation)
    {
        if (test.ReasonToSkip(bench) is { } reason)
        {
            return new HilResult(test, Outcome.Skipped, reason);
        }

        long start = Stopwatch.GetTimestamp();
        using Trial trial = new(test, bench, cancellation);
        string? error = null;
        try
        {
            test.Experiment.Run(trial);
        }
        catch (BadInputException refusal)
        {
            error = refusal.Message;
        }

        IReadOnlyList<string> messages = trial.Finish();
        string failure = error ?? BrokenLimits(test.Limits, trial.Measurements);
        if (failure != "" && bench.DescribeIfOneDevice(test.Radios[0], test.Radios[1]) is { } likelyCause)
        {
            failure = $"{likelyCause}; {failure}";
        }

        return new HilResult(test, failure == "" ? Outcome.Passed : Outcome.Failed, failure)
        {
            Seconds = Stopwatch.GetElapsedTime(start).TotalSeconds,
            Measurements = trial.Measurements,
            Plots = trial.Plots,
            Messages = messages,
            CaptureName = failure != "" && trial.TrySaveCapture(capturePath, failure) ? Path.GetFileName(capturePath) : null,
        };
    }

    public static string BrokenLimits(IEnumerable<Limit> limits, IReadOnlyDictionary<string, double> measurements) => string.Join(
        "; ",
        limits.Select(limit => (limit, value: measurements.GetValueOrDefault(limit.Measurement, double.NaN)))
            .Where(pair => !pair.limit.Allows(pair.value))
            .Select(pair => $"{pair.limit.Measurement} is {Format(pair.value)}, and must be {pair.limit}"));
}
