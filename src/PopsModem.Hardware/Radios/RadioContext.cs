using Microsoft.Extensions.Logging;
using PopsModem.Hardware.Board;

namespace PopsModem.Hardware.Radios;

/// <summary>What the parts of a radio share, and what outlives a reopening of its device.</summary>
internal sealed class RadioContext(RadioSettings settings, ILogger log, TimeProvider clock, Keyer? keyer = null)
{
    /// <summary>The longest that one call on a stream may wait, and so how soon a thread notices that it should stop.</summary>
    public const double CallTimeoutSeconds = 0.1;

    public static readonly TimeSpan Moment = TimeSpan.FromSeconds(CallTimeoutSeconds);

    private readonly QuietLog _faults = new(log, clock);

    /// <summary>Once a transmitter is open, its times are all in seconds.</summary>
    public RadioSettings Settings { get; set; } = settings;

    public ILogger Log => log;

    public TimeProvider Clock => clock;

    public Keyer? Keyer => keyer;

    public RadioStatus Status { get; } = new();

    /// <summary>
    /// When all that was written will have left the antenna. It is reckoned by the clock, since few radios tell.
    /// </summary>
    public double SilentAtSeconds { get; set; }

    /// <summary>Why sending cannot go on. It is set before the burst leaves the queue, for whoever waits there.</summary>
    public string? Refusal { get; set; }

    public TimeSpan StillQueued => TimeSpan.FromSeconds(Math.Max(0, SilentAtSeconds - clock.Seconds));

    /// <summary>Logs a fault that is likely to repeat.</summary>
    public void Warn(string message) => _faults.Warning(message);
}
