using PopsModem.IO.Recordings;

namespace PopsModem.IO;

/// <summary>Writes a recording, which takes its name only at <see cref="Commit"/>. Until then an older one stays.</summary>
/// <remarks>A file that cannot be written throws an <see cref="ArgumentException"/> that names the cause.</remarks>
public sealed class IqWriter : IDisposable
{
    private readonly RecordingWriter _writer;

    private IqWriter(RecordingWriter writer) => _writer = writer;

    /// <summary>Tells of values that were beyond full scale, and so were clipped.</summary>
    public IReadOnlyList<string> Warnings => _writer.Warnings;

    /// <summary>Starts a recording of the kind that its name says.</summary>
    /// <param name="path">Ends in <c>.sigmf-meta</c>, <c>.sigmf</c>, <c>.wav</c>, or a raw format such as <c>.cs16</c>.</param>
    /// <param name="frequencyHz">The centre frequency, for SigMF's metadata.</param>
    /// <param name="format">How to store samples, in place of what the name implies.</param>
    public static IqWriter Create(string path, double sampleRate, double? frequencyHz = null, string? format = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        Require.InRange(sampleRate, 1, InputLimits.MaxSampleRate);
        Require.InRange(frequencyHz ?? 0, -1e12, 1e12, nameof(frequencyHz));
        return new(RecordingWriter.Create(path, sampleRate, frequencyHz, format is null ? null : SampleFormat.Parse(format)));
    }

    /// <summary>Appends samples, whose full scale is 1.</summary>
    public void Write(ReadOnlySpan<IqSample> samples) => _writer.Write(samples);

    /// <summary>Finishes the recording, and gives it its name.</summary>
    public void Commit() => _writer.Commit();

    /// <summary>Closes the recording, and discards it unless it was committed.</summary>
    public void Dispose() => _writer.Dispose();
}
