using PopsModem.IO.Recordings;

namespace PopsModem.IO;

/// <summary>Streams a recording in constant memory: SigMF, WAV, GNU Radio's, SDRangel's, SatDump's, or raw IQ.</summary>
/// <remarks>
/// A file that is missing, is not IQ or has a broken header throws an <see cref="ArgumentException"/> that names the cause.
/// Lesser damage is read past, and told of in <see cref="Warnings"/>.
/// </remarks>
public sealed class IqReader : IDisposable
{
    private readonly RecordingReader _reader;

    private IqReader(RecordingReader reader) => _reader = reader;

    /// <summary>Samples a second, from its metadata or its name; null if neither tells.</summary>
    public double? SampleRate => _reader.SampleRate;

    /// <summary>Its centre frequency, found in the same way.</summary>
    public double? FrequencyHz => _reader.Frequency;

    /// <summary>What was odd, but did not stop the reading. Complete once <see cref="Read"/> has returned 0.</summary>
    public IReadOnlyList<string> Warnings => _reader.Warnings;

    /// <summary>Opens a file.</summary>
    /// <param name="format">For raw samples whose file's name does not tell, such as <c>cs16</c> or <c>cu8</c>.</param>
    /// <param name="track">Which of several interleaved channels to read, from 0.</param>
    public static IqReader Open(string path, string? format = null, int? track = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentOutOfRangeException.ThrowIfNegative(track ?? 0, nameof(track));
        return new(RecordingReader.Open(path, format is null ? null : SampleFormat.Parse(format), track));
    }

    /// <summary>Reads the next samples, all finite, with full scale at 1.</summary>
    /// <param name="samples">Room for at least one.</param>
    /// <returns>How many were read: 0 only at the end.</returns>
    public int Read(Span<IqSample> samples)
    {
        ArgumentOutOfRangeException.ThrowIfZero(samples.Length);
        return _reader.Read(samples);
    }

    /// <summary>Closes the file.</summary>
    public void Dispose() => _reader.Dispose();
}
