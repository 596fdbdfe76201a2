using System.Runtime.InteropServices;
using static PopsModem.Hardware.Radios.Soapy.NativeMethods;
using static PopsModem.Hardware.Radios.Soapy.NativeResults;

namespace PopsModem.Hardware.Radios.Soapy;

/// <summary>A SoapySDR stream, on one channel or two.</summary>
internal sealed unsafe class SoapyStream : ISdrStream
{
    private const int UsualBufferSamples = 4096;
    private const int MaxBufferSamples = 1 << 22;

    private readonly nint _device;

    // Null unless the driver hands over bytes.
    private readonly sbyte[]? _bytes;
    private nint _stream;

    public SoapyStream(nint device, Direction direction, nuint[] channels, string arguments)
    {
        _device = device;

        // Only 8-bit samples are taken as they come. Drivers convert 16-bit ones quickly, and disagree on their full scale.
        bool takesBytes = direction == Direction.Receive && channels.Length == 1
            && TakeText(SoapySDRDevice_getNativeStreamFormat(device, direction, channels[0], out _)) == "CS8";
        _bytes = takesBytes ? new sbyte[2 * StreamReceiver.MaxReadSamples] : null;
        Kwargs parsed = SoapySDRKwargs_fromString(arguments);
        fixed (nuint* list = channels)
        {
            string format = takesBytes ? "CS8" : "CF32";
            _stream = SoapySDRDevice_setupStream(device, direction, format, list, (nuint)channels.Length, &parsed);
        }

        string cause = LastError;
        SoapySDRKwargs_clear(&parsed);
        if (_stream == 0)
        {
            throw new RadioException($"setting up its stream failed: {cause}");
        }

        nuint mtu = SoapySDRDevice_getStreamMTU(device, _stream);
        BufferSamples = mtu is > 0 and <= MaxBufferSamples ? (int)mtu : UsualBufferSamples;
        StreamResult activation = Outcome(SoapySDRDevice_activateStream(device, _stream, 0, 0, 0));
        if (activation.Error != StreamError.None)
        {
            Dispose();
            throw activation.ToException("starting its stream");
        }
    }

    public int BufferSamples { get; }

    public StreamResult Read(Span<IqSample> samples, Span<IqSample> second, double timeoutSeconds)
    {
        int flags = 0, room = Math.Min(samples.Length, StreamReceiver.MaxReadSamples);
        long timeNs = 0;
        StreamResult outcome;
        fixed (IqSample* firstSamples = samples, secondSamples = second)
        fixed (sbyte* bytes = _bytes)
        {
            void** buffers = stackalloc void*[] { bytes is null ? firstSamples : bytes, secondSamples };
            int result = SoapySDRDevice_readStream(
                _device, _stream, buffers, (nuint)room, &flags, &timeNs, Microseconds(timeoutSeconds));
            outcome = Outcome(Math.Min(result, room));
        }

        if (_bytes is not null)
        {
            SignedBytes.ToSamples(_bytes.AsSpan(0, 2 * outcome.Count), samples[..outcome.Count]);
        }

        return outcome with { TimeNs = (flags & HasTime) != 0 ? timeNs : null };
    }

    public StreamResult Write(ReadOnlySpan<IqSample> samples, bool endsBurst, long? timeNs, double timeoutSeconds)
    {
        int flags = (endsBurst ? EndBurst : 0) | (timeNs is null ? 0 : HasTime);
        fixed (IqSample* first = samples)
        {
            void* buffer = first;
            int result = SoapySDRDevice_writeStream(
                _device, _stream, &buffer, (nuint)samples.Length, &flags, timeNs ?? 0, Microseconds(timeoutSeconds));
            return Outcome(Math.Min(result, samples.Length));
        }
    }

    public StreamError ReadStatus()
    {
        nuint channels = 0;
        int flags = 0;
        long timeNs = 0;
        return (StreamError)Math.Min(0, SoapySDRDevice_readStreamStatus(_device, _stream, &channels, &flags, &timeNs, default));
    }

    public void Dispose()
    {
        // A radio that has been unplugged fails both calls, and there is nothing more to do about it.
        if (Interlocked.Exchange(ref _stream, 0) is not 0 and nint stream)
        {
            _ = SoapySDRDevice_deactivateStream(_device, stream, 0, 0);
            _ = SoapySDRDevice_closeStream(_device, stream);
        }
    }

    private static CLong Microseconds(double seconds) => new((int)(seconds * 1e6));

    private static StreamResult Outcome(int result) => result >= 0
        ? new StreamResult(result)
        : new StreamResult(0, (StreamError)result, Detail: result == (int)StreamError.Failure ? LastError : null);
}
