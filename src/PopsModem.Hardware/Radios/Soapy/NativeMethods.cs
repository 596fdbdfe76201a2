using System.Runtime.InteropServices;

namespace PopsModem.Hardware.Radios.Soapy;

/// <summary>The C interface of SoapySDR, ABI 0.8. Its <c>long</c> is 32 bits on armhf, and its <c>bool</c> one byte.</summary>
internal static unsafe partial class NativeMethods
{
    public const string Library = "libSoapySDR.so.0.8";
    public const int EndBurst = 2;
    public const int HasTime = 4;

    [LibraryImport(Library)]
    public static partial nint SoapySDR_getABIVersion();

    [LibraryImport(Library)]
    public static partial nint SoapySDR_getLibVersion();

    [LibraryImport(Library)]
    public static partial nint* SoapySDR_listModules(out nuint length);

    [LibraryImport(Library)]
    public static partial void SoapySDR_registerLogHandler(delegate* unmanaged<int, nint, void> handler);

    [LibraryImport(Library)]
    public static partial void SoapySDR_free(void* memory);

    [LibraryImport(Library)]
    public static partial void SoapySDRStrings_clear(nint** strings, nuint length);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial Kwargs SoapySDRKwargs_fromString(string markup);

    [LibraryImport(Library)]
    public static partial void SoapySDRKwargs_clear(Kwargs* arguments);

    [LibraryImport(Library)]
    public static partial void SoapySDRKwargsList_clear(Kwargs* list, nuint length);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_lastStatus();

    [LibraryImport(Library)]
    public static partial nint SoapySDRDevice_lastError();

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial Kwargs* SoapySDRDevice_enumerateStrArgs(string arguments, out nuint length);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint SoapySDRDevice_makeStrArgs(string arguments);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_unmake(nint device);

    [LibraryImport(Library)]
    public static partial nint SoapySDRDevice_getDriverKey(nint device);

    [LibraryImport(Library)]
    public static partial Kwargs SoapySDRDevice_getHardwareInfo(nint device);

    [LibraryImport(Library)]
    public static partial nuint SoapySDRDevice_getNumChannels(nint device, Direction direction);

    [LibraryImport(Library)]
    public static partial byte SoapySDRDevice_getFullDuplex(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial byte SoapySDRDevice_hasHardwareTime(nint device, byte* what);

    [LibraryImport(Library)]
    public static partial long SoapySDRDevice_getHardwareTime(nint device, byte* what);

    [LibraryImport(Library)]
    public static partial nint* SoapySDRDevice_listAntennas(nint device, Direction direction, nuint channel, out nuint length);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SoapySDRDevice_setAntenna(nint device, Direction direction, nuint channel, string name);

    [LibraryImport(Library)]
    public static partial byte SoapySDRDevice_hasGainMode(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_setGainMode(nint device, Direction direction, nuint channel, byte automatic);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_setGain(nint device, Direction direction, nuint channel, double gain);

    [LibraryImport(Library)]
    public static partial double SoapySDRDevice_getGain(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial SettingRange SoapySDRDevice_getGainRange(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_setFrequency(
        nint device, Direction direction, nuint channel, double frequency, Kwargs* arguments);

    [LibraryImport(Library)]
    public static partial double SoapySDRDevice_getFrequency(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial SettingRange* SoapySDRDevice_getFrequencyRange(
        nint device, Direction direction, nuint channel, out nuint length);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_setSampleRate(nint device, Direction direction, nuint channel, double rate);

    [LibraryImport(Library)]
    public static partial double SoapySDRDevice_getSampleRate(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial SettingRange* SoapySDRDevice_getSampleRateRange(
        nint device, Direction direction, nuint channel, out nuint length);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_setBandwidth(nint device, Direction direction, nuint channel, double bandwidth);

    [LibraryImport(Library)]
    public static partial double SoapySDRDevice_getBandwidth(nint device, Direction direction, nuint channel);

    [LibraryImport(Library)]
    public static partial SettingRange* SoapySDRDevice_getBandwidthRange(
        nint device, Direction direction, nuint channel, out nuint length);

    [LibraryImport(Library)]
    public static partial nint SoapySDRDevice_getNativeStreamFormat(
        nint device, Direction direction, nuint channel, out double fullScale);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint SoapySDRDevice_setupStream(
        nint device, Direction direction, string format, nuint* channels, nuint channelCount, Kwargs* arguments);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_closeStream(nint device, nint stream);

    [LibraryImport(Library)]
    public static partial nuint SoapySDRDevice_getStreamMTU(nint device, nint stream);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_activateStream(nint device, nint stream, int flags, long timeNs, nuint count);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_deactivateStream(nint device, nint stream, int flags, long timeNs);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_readStream(
        nint device, nint stream, void** buffers, nuint count, int* flags, long* timeNs, CLong timeoutUs);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_writeStream(
        nint device, nint stream, void** buffers, nuint count, int* flags, long timeNs, CLong timeoutUs);

    [LibraryImport(Library)]
    public static partial int SoapySDRDevice_readStreamStatus(
        nint device, nint stream, nuint* channelMask, int* flags, long* timeNs, CLong timeoutUs);

    [StructLayout(LayoutKind.Sequential)]
    public struct Kwargs
    {
        public nuint Count;
        public nint* Keys;
        public nint* Values;
    }
}
