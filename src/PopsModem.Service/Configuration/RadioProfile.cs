using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;

namespace PopsModem.Service.Configuration;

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

    public static RadioProfile BuiltIn(string name) => Profiles.Radios.ReadBuiltIn(name, root => Read(root, defaults: null));
}
