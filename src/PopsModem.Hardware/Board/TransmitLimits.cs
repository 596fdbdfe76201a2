namespace PopsModem.Hardware.Board;

/// <summary>How much the transmitter may be keyed. Lead and tail times count as keyed.</summary>
internal sealed record TransmitLimits
{
    public TimeSpan MaxKeyDown { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>The largest share of any <see cref="DutyWindow"/> in which the transmitter is keyed.</summary>
    public double DutyCycle { get; init; } = 1;

    public TimeSpan DutyWindow { get; init; } = TimeSpan.FromHours(1);

    /// <summary>The CPU temperature above which the duty cycle is cut.</summary>
    public double HotCelsius { get; init; } = 75;

    /// <summary>The CPU temperature at which the duty cycle has fallen to nothing.</summary>
    public double CriticalCelsius { get; init; } = 90;

    /// <summary>The air time that can be saved up, which is also the longest key-down.</summary>
    /// <remarks>
    /// Air time is earned steadily, so that a busy link slows down: spending an hour's share at once would leave it silent for
    /// the rest of the hour. A window holds at most the savings plus what is earned in it.
    /// </remarks>
    public TimeSpan MostSaved =>
        DutyCycle >= 1 ? MaxKeyDown : TimeSpan.FromTicks(Math.Min(MaxKeyDown.Ticks, (DutyWindow * DutyCycle / 10).Ticks));

    /// <summary>The air time earned in a second, at a temperature or with no sensor.</summary>
    public double EarningRate(double? celsius)
    {
        double whenCool = DutyCycle >= 1 ? 1 : DutyCycle - (MostSaved / DutyWindow);
        return whenCool * Math.Clamp((CriticalCelsius - celsius) / (CriticalCelsius - HotCelsius) ?? 1, 0, 1);
    }
}
