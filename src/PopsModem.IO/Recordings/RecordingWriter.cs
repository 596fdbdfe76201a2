using System.Runtime.InteropServices;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Writes a SigMF, WAV or raw recording, as its name says. No file takes its name before <see cref="Commit"/>.</summary>
internal sealed class RecordingWriter : ISampleSink
{
    private const int BlockValues = 1 << 14;

    private readonly IRecordingContainer _container;
    private readonly float[] _values = new float[BlockValues];
    private readonly byte[] _bytes = new byte[BlockValues * sizeof(double)];
    private long _clippedValues;

    private RecordingWriter(IRecordingContainer container, string name, SampleFormat format)
    {
        _container = container;
        Name = name;
        Format = format;
    }

    public string Name { get; }

    public SampleFormat Format { get; }

    public IReadOnlyList<string> Warnings =>
        _clippedValues == 0
            ? []
            : [$"{_clippedValues} values were beyond full scale, and are clipped in {Name}. cf32 has no such limit."];

    /// <summary>Whether a name alone says how to store samples.</summary>
    public static bool NameTellsFormat(string path) => FormatOf(path) is not null;

    /// <summary>Whether a name is that of a file with a header, which can state several tracks.</summary>
    public static bool HasHeader(string path) => IsSigMf(path) || IsWav(path);

    /// <param name="format">In place of what the name implies: cf32 for SigMF, cs16 for WAV, or the extension's.</param>
    /// <param name="tracks">How many antennas' samples will be written, interleaved. Only SigMF and WAV can state that.</param>
    public static RecordingWriter Create(
        string path, double sampleRate, double? frequency = null, SampleFormat? format = null, int tracks = 1)
    {
        FileErrors.CheckName(path);
        SampleFormat stored = format ?? FormatOf(path) ?? RecordingKinds.DefaultFor(path) ?? throw new BadInputException(
            $"The name {path} does not tell how to store samples. "
            + "End it in .sigmf-meta, .sigmf, .wav, .cf32, .cs16, .cs8 or .cu8, or give the format.");
        BadInputException.ThrowUnless(stored.SpareBits == 0 || !HasHeader(path), $"Only a raw file can hold {stored}.");
        IRecordingContainer container = IsSigMf(path) ? new SigMfWriter(path, stored, sampleRate, frequency, tracks)
            : IsWav(path) ? new WavWriter(path, stored, sampleRate, tracks)
            : new RawContainer(new AtomicFile(path));
        return new RecordingWriter(container, path, stored);
    }

    /// <summary>Writes raw samples to a pipe: cf32 unless a format is given.</summary>
    public static RecordingWriter Create(Stream pipe, string name, SampleFormat? format = null) =>
        new(new RawContainer(pipe), name, format ?? SampleFormat.Cf32);

    public void Write(ReadOnlySpan<IqSample> samples)
    {
        if (Format == SampleFormat.Cf32)
        {
            _container.Samples.Write(MemoryMarshal.AsBytes(samples));
            return;
        }

        for (ReadOnlySpan<float> rest = MemoryMarshal.Cast<IqSample, float>(samples); !rest.IsEmpty;)
        {
            int count = Math.Min(rest.Length, BlockValues);
            rest[..count].CopyTo(_values);
            _clippedValues += Format.Encode(_values.AsSpan(0, count), _bytes);
            _container.Samples.Write(_bytes, 0, count * Format.NumberBytes);
            rest = rest[count..];
        }
    }

    public void Annotate(Annotation annotation) => (_container as SigMfWriter)?.Annotate(annotation);

    public void Commit() => _container.Commit();

    public void Dispose() => _container.Dispose();

    private static bool IsSigMf(string path) =>
        new[] { SigMfFile.MetaExtension, SigMfFile.DataExtension, SigMfFile.ArchiveExtension }.Any(
            extension => FileName.HasExtension(path, extension));

    private static bool IsWav(string path) => FileName.HasExtension(path, WavFile.Extension);

    private static SampleFormat? FormatOf(string path) =>
        IsSigMf(path) ? SampleFormat.Cf32 : IsWav(path) ? SampleFormat.Cs16 : RecordingName.Parse(path).Format;

    private sealed class RawContainer(Stream samples) : IRecordingContainer
    {
        private readonly AtomicFile? _file;

        public RawContainer(AtomicFile file)
            : this(file.Stream) => _file = file;

        public Stream Samples => samples;

        public void Commit() => _file?.Commit();

        public void Dispose() => _file?.Dispose();
    }
}
