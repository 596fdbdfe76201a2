namespace PopsModem.Hardware.Board;

/// <summary>Keeps a transmitter to its duty cycle: air time is earned steadily, and spent while it is keyed.</summary>
internal sealed class AirTimeAccount(TransmitLimits limits)
{
    public TimeSpan Saved { get; private set; } = limits.MostSaved;

    public TimeSpan Spent { get; private set; }

    /// <summary>The air time earned in a second.</summary>
    public double EarningRate { get; private set; } = limits.EarningRate(celsius: null);

    public void SetTemperature(double? celsius) => EarningRate = limits.EarningRate(celsius);

    public void Pass(TimeSpan time, bool isKeyed)
    {
        TimeSpan keyed = isKeyed ? time : TimeSpan.Zero;
        Saved = TimeSpan.FromTicks(Math.Min((Saved + (time * EarningRate) - keyed).Ticks, limits.MostSaved.Ticks));
        Spent += keyed;
    }
}
