using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.IO.Settings;

namespace PopsModem.Service.Configuration;

/// <summary>Reads <c>[board]</c>, key by key over the pin-out that it names.</summary>
internal static class BoardSection
{
    private static readonly string[] KeyedLineNames = ["ptt", "amplifier", "antenna_switch"];

    public static BoardSettings Read(TomlSection root)
    {
        TomlSection board = root.Section("board");
        BoardSettings? pinout =
            Profiles.Pinouts.ReadNamedBy(board, "pinout", file => Read(file.Section("board"), new BoardSettings()));
        return Read(board, pinout ?? new BoardSettings());
    }

    private static BoardSettings Read(TomlSection board, BoardSettings defaults)
    {
        BoardSettings settings = new()
        {
            GpioChip = board.Text("gpio_chip")?.Replace("/dev/", "", StringComparison.Ordinal) ?? defaults.GpioChip,
            KeyedLines = [.. KeyedLineNames.Select(name => ReadLine(board, name, defaults)).OfType<OutputLine>()],
            Led = ReadLine(board, "led", defaults),
            Supply = board.Has("ina219") ? ReadSupply(board.Section("ina219"), defaults.Supply ?? new()) : defaults.Supply,
        };
        return settings.AllLines.GroupBy(line => line.Line).FirstOrDefault(users => users.Count() > 1) is { } shared
            ? throw board.Error(shared.Last().Name, $"line {shared.Key} is already that of {shared.First().Name}.")
            : settings;
    }

    private static OutputLine? ReadLine(TomlSection board, string name, BoardSettings defaults)
    {
        OutputLine? before = defaults.AllLines.FirstOrDefault(line => line.Name == name);
        if (!board.Has(name))
        {
            return before;
        }

        TomlSection table = board.Section(name);
        bool isKeyed = KeyedLineNames.Contains(name);
        int? number = table.Integer("line", 0, 1023) ?? before?.Line;
        bool activeLow = table.Boolean("active_low") ?? before?.ActiveLow ?? false;
        TimeSpan lead = (isKeyed ? table.Duration("lead", 0, 1) : null) ?? before?.Lead ?? default;
        TimeSpan tail = (isKeyed ? table.Duration("tail", 0, 1) : null) ?? before?.Tail ?? default;
        return table.Boolean("enabled") == false
            ? null
            : new OutputLine(name, number ?? throw table.Missing("line"), activeLow, lead, tail);
    }

    private static SupplySettings ReadSupply(TomlSection table, SupplySettings defaults) => new(
        table.Integer("i2c_bus", 0, 255) ?? defaults.I2cBus,
        table.Integer("address", 0x40, 0x4F) ?? defaults.Address,
        table.Quantity("shunt_ohms", Unit.None, 1e-4, 100) ?? defaults.ShuntOhms);
}
