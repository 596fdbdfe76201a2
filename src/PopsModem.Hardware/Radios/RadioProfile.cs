using PopsModem.IO.Settings;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// What suits one model of radio: its own settings, and the link's timing that follows from how slowly it turns round.
/// </summary>
internal sealed record RadioProfile(RadioSettings Radio, double GuardSeconds = 0, double? MaxBurstSeconds = null)
{
    /// <summary>Reads the keys that a profile may hold, over those of another.</summary>
    public static RadioProfile Read(TomlSection root, RadioProfile? defaults) => new(
        RadioSettings.Read(root.Section("radio"), defaults?.Radio),
        root.Section("link").Quantity("guard", Unit.Seconds, 0, 2) ?? defaults?.GuardSeconds ?? 0,
        root.Section("link").Quantity("max_burst", Unit.Seconds, 0, 600) ?? defaults?.MaxBurstSeconds);

    /// <summary>Reads a link's own keys, over the profile that it names, over that of the radio's driver.</summary>
    public static RadioProfile ReadAll(TomlSection root) =>
        OverItsDrivers(drivers => Read(root, NamedBy(root.Section("radio"), drivers)));

    public static RadioProfile BuiltIn(string name) => Profiles.Radios.ReadBuiltIn(name, root => Read(root, defaults: null));

    /// <summary>A radio by SoapySDR's arguments, or by a profile's name or file, over its driver's profile.</summary>
    public static RadioProfile Of(string name) => OverItsDrivers(drivers =>
        name.Contains('=') ? drivers with { Radio = drivers.Radio with { Device = name } }
        : name.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) ? TomlFile.Read(name, root => Read(root, drivers))
        : Profiles.Radios.ReadBuiltIn(name, root => Read(root, drivers)));

    /// <summary>The profile that a table's <c>profile</c> key names, if any, over another.</summary>
    public static RadioProfile NamedBy(TomlSection table, RadioProfile defaults) =>
        Profiles.Radios.ReadNamedBy(table, "profile", root => Read(root, defaults)) ?? defaults;

    /// <summary>Lays whatever the user has said of a radio over the profile of its driver.</summary>
    /// <param name="readOver">Reads what the user has said, over defaults. It is first called to learn the driver.</param>
    public static RadioProfile OverItsDrivers(Func<RadioProfile, RadioProfile> readOver)
    {
        RadioProfile alone = readOver(new RadioProfile(new RadioSettings()));
        if (Profiles.Radios.Names.Select(BuiltIn).FirstOrDefault(known => known.Describes(alone.Radio.Device)) is not { } own)
        {
            return alone;
        }

        // The user did not ask for this rate, so it must not stand in the way of the link's.
        RadioSettings usual = own.Radio with
        {
            RadioRate = null,
            UsualRate = own.Radio.RadioRate,
            BuffersDropped = own.Radio.PadBursts ? own.Radio.Tail.Buffers : 0,
        };
        return readOver(own with { Radio = usual });
    }

    /// <summary>One driver may serve several types of radio, as UHD does.</summary>
    private bool Describes(string device) =>
        DeviceArguments.OfRadio(device, "driver") == DeviceArguments.OfRadio(Radio.Device, "driver")
        && (DeviceArguments.OfRadio(device, "type"), DeviceArguments.OfRadio(Radio.Device, "type")) is var (given, own)
        && (given is null || own is null || given == own);
}
