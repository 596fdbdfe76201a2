using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Streams the samples of a recording, or of a pipe, in constant memory.</summary>
internal sealed class RecordingReader : ISampleSource
{
    /// <summary>No signal reaches this, and sums of the squares of values below it do not overflow.</summary>
    public const float LargestValue = 1e12f;

    /// <summary>As a track: both antennas.</summary>
    public const int AllTracks = -1;

    private const int BufferBytes = 1 << 16;

    private readonly Dataset _dataset;
    private readonly IEnumerator<long> _runs;
    private readonly IncrementalHash? _digest;
    private readonly int _track;
    private readonly byte[] _buffer = new byte[BufferBytes];
    private readonly byte[] _splitSample;
    private readonly byte[] _trackBytes;
    private int _splitBytes;
    private long _runBytesLeft;
    private long _samplesRead;
    private long _damagedValues;
    private bool _hasEnded;

    private RecordingReader(Dataset dataset, RecordingName name, SampleFormat? format, int? track)
    {
        _dataset = dataset;
        _runs = dataset.Runs.GetEnumerator();
        _track = Math.Max(0, track ?? 0);
        Tracks = track == AllTracks ? Math.Min(2, dataset.Tracks) : 1;
        _trackBytes = new byte[dataset.Tracks > 1 ? BufferBytes / dataset.Tracks : 0];
        SampleRate = dataset.SampleRate ?? name.SampleRate;
        Frequency = dataset.Frequency ?? name.Frequency;
        _splitSample = new byte[dataset.Tracks * Format.SampleBytes];
        string? fault = _track >= dataset.Tracks ? $"has {dataset.Tracks} track(s), numbered from 0, so there is no track {track}"
            : format is { } asked && asked with { SpareBits = Format.SpareBits } != Format
                ? $"says that its samples are {Format}, not {format}. Leave out --format"
            : null;
        if (fault is not null)
        {
            Dispose();
            throw new BadInputException($"{Name} {fault}.");
        }

        _digest = dataset.Sha512 is null ? null : IncrementalHash.CreateHash(HashAlgorithmName.SHA512);
        if (dataset.Tracks > 1 && track is null)
        {
            dataset.Warnings.Add(
                $"{Name} holds {dataset.Tracks} IQ channels, of which the first was read; --track chooses another, or all.");
        }
        else if (track == AllTracks && dataset.Tracks != 2)
        {
            dataset.Warnings.Add($"{Name} holds {dataset.Tracks} IQ channel(s), and --track all took the first {Tracks}.");
        }
    }

    public string Name => _dataset.Bytes.Name;

    public string Description => $"{_dataset.Container}, {Format}";

    public SampleFormat Format => _dataset.Format;

    public bool IsRaw => _dataset.Container == RawFile.Container;

    public double? SampleRate { get; }

    public double? Frequency { get; }

    public double? Progress => (double)_dataset.Bytes.Position / _dataset.Bytes.Length;

    public int Tracks { get; }

    public bool IsLive => false;

    public IReadOnlyList<string> Warnings => _dataset.Warnings;

    /// <param name="path">A single file, a SigMF archive, or either file of a SigMF recording, or their common name.</param>
    /// <param name="format">For a raw file, in place of what its extension says.</param>
    /// <param name="track">Which of several interleaved channels to read, or <see cref="AllTracks"/>.</param>
    /// <param name="endsPipe">Ends a named pipe as if its writer had closed it.</param>
    public static RecordingReader Open(
        string path, SampleFormat? format = null, int? track = null, CancellationToken? endsPipe = null)
    {
        FileErrors.CheckName(path);
        path = GnuRadioMetaFile.SamplesOf(path);
        RecordingName name = RecordingName.Parse(path);
        return new RecordingReader(RecordingKinds.Open(path, format, name.Format, endsPipe), name, format, track);
    }

    /// <summary>Reads a pipe of samples after a header, or of raw ones: cf32 unless a format is given.</summary>
    public static RecordingReader Open(Stream pipe, string name, SampleFormat? format = null, int? track = null) =>
        new(RecordingKinds.OpenPlain(new ByteReader(pipe, name), format ?? SampleFormat.Cf32), default, format, track);

    public int Read(Span<IqSample> samples) => Read(samples, []);

    public int Read(Span<IqSample> samples, Span<IqSample> second)
    {
        int stride = _splitSample.Length;
        bool isAsStored = Format == SampleFormat.Cf32 && _dataset.Tracks == 1;
        Span<byte> bytes = isAsStored
            ? MemoryMarshal.AsBytes(samples)
            : _buffer.AsSpan(0, Math.Min(BufferBytes / stride, samples.Length) * stride);
        int count = ReadWholeSamples(bytes);
        Decode(isAsStored ? [] : BytesOf(_track, bytes, count), samples[..count]);
        if (Tracks > 1 && !second.IsEmpty)
        {
            Decode(BytesOf(1, bytes, count), second[..count]);
        }

        _samplesRead += count;
        if (count == 0 && !_hasEnded)
        {
            _hasEnded = true;
            CheckEnd();
        }

        return count;
    }

    public void VisitAnnotations(Action<Annotation> visit) => _dataset.VisitAnnotations?.Invoke(visit);

    public void Dispose()
    {
        _runs.Dispose();
        _digest?.Dispose();
        _dataset.Bytes.Dispose();
        _dataset.Owner?.Dispose();
    }

    /// <summary>A pipe may deliver part of a sample, which waits here for its rest.</summary>
    private int ReadWholeSamples(Span<byte> bytes)
    {
        int stride = _splitSample.Length, filled = _splitBytes;
        _splitSample.AsSpan(0, _splitBytes).CopyTo(bytes);
        for (int read = 1; filled < stride && read > 0; filled += read)
        {
            read = ReadRuns(bytes[filled..]);
        }

        (int count, _splitBytes) = Math.DivRem(filled, stride);
        bytes.Slice(count * stride, _splitBytes).CopyTo(_splitSample);
        return count;
    }

    private int ReadRuns(Span<byte> bytes)
    {
        while (_runBytesLeft == 0)
        {
            if (!_runs.MoveNext())
            {
                return 0;
            }

            _runBytesLeft = _runs.Current;
        }

        int read = _dataset.Bytes.Read(bytes[..(int)Math.Min(bytes.Length, _runBytesLeft)]);
        _digest?.AppendData(bytes[..read]);
        _runBytesLeft -= read;
        return read;
    }

    private Span<byte> BytesOf(int track, Span<byte> bytes, int count)
    {
        int size = Format.SampleBytes;
        if (_dataset.Tracks == 1)
        {
            return bytes[..(count * size)];
        }

        // A sample is two values, so it is a whole number of 16-bit words.
        Span<byte> gathered = _trackBytes.AsSpan(0, count * size);
        if (size % sizeof(ulong) == 0)
        {
            Gather<ulong>(bytes, track, size / sizeof(ulong), gathered);
        }
        else
        {
            Gather<ushort>(bytes, track, size / sizeof(ushort), gathered);
        }

        return gathered;
    }

    /// <summary>Copies one track's samples, of so many words each. A call to copy each would be far slower.</summary>
    private void Gather<T>(ReadOnlySpan<byte> bytes, int track, int words, Span<byte> gathered)
        where T : struct
    {
        ReadOnlySpan<T> from = MemoryMarshal.Cast<byte, T>(bytes);
        Span<T> to = MemoryMarshal.Cast<byte, T>(gathered);
        int stride = _dataset.Tracks * words;
        for (int word = 0; word < words; word++)
        {
            for (int n = word, place = (track * words) + word; n < to.Length; n += words, place += stride)
            {
                to[n] = from[place];
            }
        }
    }

    /// <param name="bytes">Empty if the samples were read into place.</param>
    private void Decode(Span<byte> bytes, Span<IqSample> samples)
    {
        Span<float> values = MemoryMarshal.Cast<IqSample, float>(samples);
        if (!bytes.IsEmpty)
        {
            Format.Decode(bytes, values);
        }

        if (Format.Kind == NumberKind.Float)
        {
            ZeroDamaged(values);
        }
    }

    private void ZeroDamaged(Span<float> values)
    {
        if (TensorPrimitives.SumOfSquares<float>(values) <= LargestValue * LargestValue)
        {
            return;
        }

        foreach (ref float value in values)
        {
            if (!(Math.Abs(value) <= LargestValue))
            {
                value = 0;
                _damagedValues++;
            }
        }
    }

    private void CheckEnd()
    {
        BadInputException.ThrowUnless(_samplesRead > 0, $"{Name} holds no samples: it is empty or truncated.");
        BadInputException.ThrowUnless(
            _damagedValues < 2 * Tracks * _samplesRead, $"{Name} is not an IQ recording: none of its values is a usable number.");
        if (_damagedValues > 0)
        {
            _dataset.Warnings.Add(
                $"{Name} has {_damagedValues} damaged values (not numbers, or absurdly large), which were read as zero.");
        }

        if (_samplesRead < _dataset.ImpliedSamples)
        {
            _dataset.Warnings.Add(
                $"{Name} is truncated: it has {_samplesRead} samples, and its metadata describes {_dataset.ImpliedSamples}.");
        }
        else if (_splitBytes > 0 && _dataset.Warnings.Count == 0)
        {
            _dataset.Warnings.Add($"{Name} ends in the middle of a sample: it is truncated, or is not {Format}.");
        }
        else if (_digest is not null
            && !Convert.ToHexString(_digest.GetHashAndReset()).Equals(_dataset.Sha512, StringComparison.OrdinalIgnoreCase))
        {
            _dataset.Warnings.Add($"{Name} does not match the SHA-512 in its metadata: it was changed, damaged or truncated.");
        }
    }
}
