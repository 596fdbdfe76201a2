using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Samples as they were recorded, and where in them the link lies.</summary>
/// <param name="SampleRate">The recording's; null if nothing states it.</param>
/// <param name="LinkRate">Null if it is the recording's.</param>
internal sealed record SampleInput(ISampleSource Source, double? SampleRate, double? LinkRate = null, double OffsetHz = 0)
    : IDisposable
{
    public bool IsSwapped { get; init; }

    /// <summary>True if a radio has swapped I and Q already, at the user's wish.</summary>
    public bool IsSwappedByRadio { get; init; }

    /// <summary>How the samples were stored; null for a radio.</summary>
    public SampleFormat? Format { get; init; }

    /// <summary>True if no header states that format.</summary>
    public bool IsRaw { get; init; }

    /// <summary>The rate that figures in hertz and seconds rest on.</summary>
    public double AssumedRate => SampleRate ?? Defaults.SampleRate;

    public double AssumedLinkRate => LinkRate ?? AssumedRate;

    /// <summary>The link alone, centred and at its own rate, out of this input's samples.</summary>
    public ISampleSource Tune(ISampleSource samples) => AssumedLinkRate == AssumedRate && OffsetHz == 0 && !IsSwapped
        ? samples
        : new TunedSource(samples, AssumedRate, AssumedLinkRate, OffsetHz, IsSwapped);

    public string Describe() => $"{Source.Name}: {Source.Description}, {Quantity.Format(AssumedRate, Unit.Hertz, 7)}"
        + (SampleRate is null ? " (assumed: give --sample-rate)" : "")
        + (Source.Frequency is { } centre ? $", centred on {Quantity.Format(centre, Unit.Hertz, 10)}" : "");

    public void Dispose() => Source.Dispose();
}
