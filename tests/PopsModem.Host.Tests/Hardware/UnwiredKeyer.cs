using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware.Board;

namespace PopsModem.Host.Tests.Hardware;

internal static class UnwiredKeyer
{
    /// <summary>A keyer that enforces its limits and moves no line.</summary>
    public static Keyer With(TransmitLimits limits, PausedClock clock) =>
        new(limits, [], new GpioOutputs(new(), GpioChips.Open), NullLogger.Instance, clock);
}
