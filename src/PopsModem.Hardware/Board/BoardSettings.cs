namespace PopsModem.Hardware.Board;

/// <summary>What is wired to the board. All of it is optional.</summary>
internal sealed record BoardSettings
{
    /// <summary>
    /// A device name such as <c>gpiochip0</c>, or a label such as <c>pinctrl-rp1</c>, which outlives renumbering.
    /// </summary>
    public string GpioChip { get; init; } = "gpiochip0";

    /// <summary>The lines that are active while the radio transmits: PTT, amplifier, antenna switch.</summary>
    public IReadOnlyList<OutputLine> KeyedLines { get; init; } = [];

    public OutputLine? Led { get; init; }

    public SupplySettings? Supply { get; init; }

    public IEnumerable<OutputLine> AllLines => Led is null ? KeyedLines : [.. KeyedLines, Led];
}

/// <summary>A GPIO output.</summary>
/// <param name="Line">Its offset on the chip, which on a Raspberry Pi is the GPIO number and not the header's pin.</param>
/// <param name="Lead">How long before a burst it becomes active.</param>
/// <param name="Tail">How long after a burst it stays active.</param>
internal sealed record OutputLine(
    string Name, int Line, bool ActiveLow = false, TimeSpan Lead = default, TimeSpan Tail = default);

/// <summary>An INA219 on the supply. The defaults are those of the common breakout boards on a Raspberry Pi.</summary>
internal sealed record SupplySettings(int I2cBus = 1, int Address = 0x40, double ShuntOhms = 0.1);
