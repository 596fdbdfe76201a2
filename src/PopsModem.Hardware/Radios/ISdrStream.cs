namespace PopsModem.Hardware.Radios;

/// <summary>The values are SoapySDR's.</summary>
internal enum StreamError
{
    None = 0,
    Timeout = -1,
    Failure = -2,
    Corruption = -3,
    Overflow = -4,
    NotSupported = -5,
    TimeError = -6,
    Underflow = -7,
}

/// <summary>What one call on a stream did. It may move fewer samples than asked, or none.</summary>
/// <param name="TimeNs">The time of the first sample, if the radio gave one.</param>
/// <param name="Detail">The driver's words on a <see cref="StreamError.Failure"/>.</param>
internal readonly record struct StreamResult(
    int Count, StreamError Error = StreamError.None, long? TimeNs = null, string? Detail = null)
{
    public RadioException ToException(string action) =>
        new($"{action} failed: {(string.IsNullOrEmpty(Detail) ? $"the driver gave error {(int)Error}" : Detail)}");
}

/// <summary>An active stream of one direction. Only one thread may use it at a time.</summary>
internal interface ISdrStream : IDisposable
{
    /// <summary>The driver's transfer size (its MTU).</summary>
    int BufferSamples { get; }

    /// <param name="second">For the second channel, if the stream has one.</param>
    StreamResult Read(Span<IqSample> samples, Span<IqSample> second, double timeoutSeconds);

    /// <param name="endsBurst">Counts only if the call takes the last sample.</param>
    StreamResult Write(ReadOnlySpan<IqSample> samples, bool endsBurst, long? timeNs, double timeoutSeconds);

    /// <summary>
    /// The next event of a transmit stream, without waiting: <see cref="StreamError.Timeout"/> if there is none.
    /// </summary>
    StreamError ReadStatus();
}
