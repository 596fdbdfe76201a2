namespace PopsModem.IO.Recordings;

/// <summary>Where samples come from: a recording, a pipe or a radio.</summary>
internal interface ISampleSource : IDisposable
{
    /// <summary>What messages call it.</summary>
    string Name { get; }

    /// <summary>Its kind, for people: <c>SigMF, cf32_le</c>.</summary>
    string Description { get; }

    /// <summary>Samples a second, if known.</summary>
    double? SampleRate { get; }

    /// <summary>The centre frequency in hertz, if known.</summary>
    double? Frequency { get; }

    /// <summary>The share read so far; null if the end is not known.</summary>
    double? Progress { get; }

    /// <summary>True if it never ends by itself, so that a reader should stop once it has what it came for.</summary>
    bool IsLive { get; }

    /// <summary>The carrier offset that a radio's search has already taken out of the latest samples.</summary>
    double TuningErrorHz => 0;

    /// <summary>True if a radio's samples are piling up unread.</summary>
    bool IsBehind => false;

    /// <summary>How many antennas' samples it gives: 1 or 2.</summary>
    int Tracks => 1;

    /// <summary>What was odd but did not stop the reading. Complete once the source has ended.</summary>
    IReadOnlyList<string> Warnings { get; }

    /// <summary>Waits for at least one sample, and returns how many it wrote: 0 at the end. All of them are finite.</summary>
    int Read(Span<IqSample> samples);

    /// <summary>The same, with the second track's samples of the same instants.</summary>
    /// <param name="second">As long as the first; or empty, to pass that track over. With one track it is left alone.</param>
    int Read(Span<IqSample> samples, Span<IqSample> second) => Read(samples);
}
