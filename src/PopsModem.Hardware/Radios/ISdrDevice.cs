namespace PopsModem.Hardware.Radios;

/// <summary>The values are SoapySDR's.</summary>
internal enum Direction
{
    Transmit = 0,
    Receive = 1,
}

/// <summary>A radio's numeric settings.</summary>
internal enum Knob
{
    SampleRate,
    Frequency,
    Bandwidth,
    Gain,
}

/// <summary>Values that a radio accepts: all from the minimum to the maximum, or every step if that is not zero.</summary>
internal readonly record struct SettingRange(double Minimum, double Maximum, double Step = 0);

/// <summary>A radio, or its driver, has refused something or stopped working.</summary>
internal sealed class RadioException(string message) : IOException(message);

/// <summary>An open radio. Settings go to each channel in use. A failed call throws <see cref="RadioException"/>.</summary>
internal interface ISdrDevice : IDisposable
{
    string Driver { get; }

    /// <summary>False for a radio that stops receiving while it sends.</summary>
    bool IsFullDuplex { get; }

    /// <summary>
    /// True for a source of samples whose time stands still while it is not read, so that none need be dropped.
    /// </summary>
    bool WaitsForReader { get; }

    /// <summary>The radio's own clock, or null if it has none.</summary>
    long? ReadTimeNs();

    /// <summary>How many the radio has, whichever are in use.</summary>
    int Channels(Direction direction);

    /// <summary>Empty if the driver does not say.</summary>
    IReadOnlyList<SettingRange> Ranges(Direction direction, Knob knob);

    /// <summary>Asks for a value and returns the one read back: drivers round, and some ignore what they cannot do.</summary>
    double Adjust(Direction direction, Knob knob, double value);

    /// <summary>Switches the radio's own gain control off: it would change the gain within a frame.</summary>
    void StopAutomaticGain();

    IReadOnlyList<string> Antennas(Direction direction);

    void SelectAntenna(Direction direction, string name);

    /// <summary>Sets up and activates a stream. Dispose of it before the device.</summary>
    ISdrStream OpenStream(Direction direction, string arguments);
}
