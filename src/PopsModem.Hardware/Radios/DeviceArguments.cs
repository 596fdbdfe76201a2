namespace PopsModem.Hardware.Radios;

/// <summary>Reads SoapySDR's <c>key=value,key=value</c>.</summary>
internal static class DeviceArguments
{
    /// <summary>Null if the key is absent or empty.</summary>
    public static string? ValueOf(string arguments, string key) => arguments.Split(',')
        .Select(pair => pair.Split('=', 2, StringSplitOptions.TrimEntries))
        .LastOrDefault(pair => pair is [_, not ""] && pair[0] == key)?[1];

    /// <summary>An argument of the radio itself, even if it is behind a SoapyRemote server.</summary>
    public static string? OfRadio(string arguments, string key) =>
        ValueOf(arguments, ValueOf(arguments, "driver") == "remote" ? $"remote:{key}" : key);

    /// <summary>What to open a radio with, in turn.</summary>
    /// <remarks>
    /// SoapyPlutoSDR keeps what it discovers for the life of the process, and a replugged device has a new USB address. Told
    /// "uri=usb:", it keeps nothing, and libiio takes the one Pluto on USB. That fails if there is none, or several.
    /// </remarks>
    public static string[] Attempts(string arguments) =>
        ValueOf(arguments, "driver") == "plutosdr" && (ValueOf(arguments, "uri") ?? ValueOf(arguments, "hostname")) is null
            ? [$"{arguments},uri=usb:", arguments]
            : [arguments];
}
