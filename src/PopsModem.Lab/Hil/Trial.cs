using PopsModem.Hardware;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;

namespace PopsModem.Lab.Hil;

/// <summary>One run of a test: what its experiment is given, and where it records what it finds.</summary>
internal sealed class Trial : IDisposable
{
    private const string Messages = "messages";
    private const int CaptureSamples = 1 << 20;
    private const int MostMessages = 200;

    private static readonly (string Name, Func<RadioStatus, long> Of)[] RadioCounts =
    [
        ("overflows", radio => radio.Overflows),
        ("underflows", radio => radio.Underflows),
        ("late_bursts", radio => radio.LateBursts),
        ("samples_dropped", radio => radio.SamplesDropped),
        ("reopens", radio => radio.Reopens),
    ];

    private readonly RecentSamples _capture = new(CaptureSamples);
    private readonly List<string> _messages = [];
    private readonly IReadOnlyList<Limit> _limits;

    public Trial(HilTest test, Bench bench, CancellationToken cancellation)
    {
        First = test.Adapt(bench.Radios[test.Radios[0]]);
        Second = test.Adapt(bench.Radios[test.Radios[1]]);
        _limits = test.Limits;
        Cancellation = cancellation;
        CaptureRate = test.SampleRate;
        Log = new QueuedLogger(line => Keep(line.Message));
    }

    /// <summary>The measurements that every test has.</summary>
    public static IEnumerable<string> CommonMeasurements => RadioCounts.Select(count => count.Name).Append(Messages);

    /// <summary>The radio that sends, or that starts a link's traffic.</summary>
    public BenchRadio First { get; }

    public BenchRadio Second { get; }

    public CancellationToken Cancellation { get; }

    public QueuedLogger Log { get; }

    public OrderedDictionary<string, double> Measurements { get; } = [];

    public List<Plot> Plots { get; } = [];

    public double CaptureRate { get; set; }

    public Limit? LimitOn(string measurement) => _limits.FirstOrDefault(limit => limit.Measurement == measurement);

    /// <summary>Keeps the latest of what the second radio hears, to be saved if the test fails. For one thread.</summary>
    public void Capture(ReadOnlySpan<IqSample> samples) => _capture.Add(samples);

    public void MeasureRadios(params RadioStatus[] radios) => Array.ForEach(
        RadioCounts, count => Measurements[count.Name] = Measurements.GetValueOrDefault(count.Name) + radios.Sum(count.Of));

    /// <summary>Ends the log, and returns its lines.</summary>
    public IReadOnlyList<string> Finish()
    {
        Log.Dispose();
        Measurements[Messages] = _messages.Count;
        return _messages;
    }

    /// <summary>False if nothing at all was received.</summary>
    public bool TrySaveCapture(string path, string label)
    {
        if (_capture.Count == 0)
        {
            return false;
        }

        using RecordingWriter writer = RecordingWriter.Create(path, CaptureRate, Second.Settings.FrequencyHz);
        writer.Annotate(new Annotation(0, _capture.Count, label));
        writer.Write(_capture.Older);
        writer.Write(_capture.Newer);
        writer.Commit();
        return true;
    }

    public void Dispose() => Log.Dispose();

    private void Keep(string message)
    {
        if (_messages.Count < MostMessages)
        {
            _messages.Add(SafeText.Of(message));
        }
    }
}
