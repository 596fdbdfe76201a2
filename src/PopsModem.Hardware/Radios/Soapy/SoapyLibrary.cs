using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Microsoft.Extensions.Logging;
using static PopsModem.Hardware.Radios.Soapy.NativeMethods;
using static PopsModem.Hardware.Radios.Soapy.NativeResults;

namespace PopsModem.Hardware.Radios.Soapy;

/// <summary>The installed SoapySDR. Nothing loads it until a radio is wanted.</summary>
[SuppressMessage("Performance", "CA1822", Justification = "An instance proves that the library is loaded.")]
internal sealed unsafe class SoapyLibrary
{
    private const int WarningLevel = 4;

    private static readonly Dictionary<string, string> DebianModules = new()
    {
        ["hackrf"] = "hackrf",
        ["lime"] = "lms7",
        ["uhd"] = "uhd",
        ["bladerf"] = "bladerf",
        ["rtlsdr"] = "rtlsdr",
        ["remote"] = "remote",
    };

    private static QuietLog? _driverLog;

    private SoapyLibrary()
    {
        Version = Text(SoapySDR_getLibVersion());
        Modules = TakeTexts(SoapySDR_listModules(out nuint length), length);
    }

    public string Version { get; }

    /// <summary>The files of the installed drivers.</summary>
    public IReadOnlyList<string> Modules { get; }

    /// <param name="log">Takes the drivers' warnings and errors from now on.</param>
    public static SoapyLibrary Load(ILogger? log = null)
    {
        // ABI 0.7 has the same symbols with other arguments, so a call would crash: only this exact file will do.
        BadInputException.ThrowUnless(
            NativeLibrary.TryLoad(Library, typeof(SoapyLibrary).Assembly, null, out _),
            $"Radios need SoapySDR 0.8, and {Library} was not found. On Debian or Ubuntu: "
                + "sudo apt install libsoapysdr0.8 soapysdr0.8-module-all");
        string abi = Text(SoapySDR_getABIVersion());
        BadInputException.ThrowUnless(abi.Split('-')[0] == "0.8", $"Radios need SoapySDR's ABI 0.8, but {Library} has {abi}.");
        _driverLog = log is null ? _driverLog : new QuietLog(log, TimeProvider.System);
        SoapySDR_registerLogHandler(&OnDriverMessage);
        return new SoapyLibrary();
    }

    /// <summary>What to do about a radio that was not found.</summary>
    public static string AdviceFor(string arguments)
    {
        bool Names(string driver) => arguments.Contains($"={driver}", StringComparison.Ordinal);
        string module = DebianModules.FirstOrDefault(known => Names(known.Key)).Value;
        string source = Names("plutosdr") ? "SoapyPlutoSDR, which Debian 12 does not package"
            : Names("popsvirtual") ? "set SOAPY_SDR_PLUGIN_PATH to what hil/build-radio prints"
            : $"on Debian or Ubuntu: soapysdr0.8-module-{module ?? "all"}";
        return $"Check that it is plugged in, and that its driver is installed ({source}).";
    }

    /// <summary>The radios that match. Unless the arguments name a driver, some drivers search the network.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, string>> Find(string arguments)
    {
        Kwargs* list = SoapySDRDevice_enumerateStrArgs(arguments, out nuint length);
        Kwargs[] found = new ReadOnlySpan<Kwargs>(list, (int)Checked(length)).ToArray();
        Dictionary<string, string>[] radios = [.. found.Select(Pairs)];
        SoapySDRKwargsList_clear(list, length);
        return radios;
    }

    public SoapyDevice Open(RadioSettings settings)
    {
        foreach (string arguments in DeviceArguments.Attempts(settings.Device))
        {
            if (SoapySDRDevice_makeStrArgs(arguments) is not 0 and nint device)
            {
                return new SoapyDevice(device, settings.Channel, settings.ReceiveChannels ?? [settings.Channel]);
            }
        }

        // Each driver has its own words for a radio that is not there, so discovery is asked.
        string cause = LastError.TrimEnd('.', '\n');
        string advice = AdviceFor(settings.Device);
        throw new RadioException(
            cause.Contains("no match", StringComparison.Ordinal) ? $"it was not found. {advice}"
            : Find(settings.Device).Count == 0 ? $"it was not found ({cause}). {advice}"
            : $"{cause}.");
    }

    // Drivers call this from their own threads. The log neither throws nor blocks.
    [UnmanagedCallersOnly]
    private static void OnDriverMessage(int level, nint message)
    {
        if (level <= WarningLevel)
        {
            _driverLog?.Warning($"driver: {Text(message).Trim()}");
        }
    }
}
