using Microsoft.Extensions.Logging;

namespace PopsModem.Hardware;

/// <summary>Logs faults that may come hundreds of times a second, but the same words only now and then. For any thread.</summary>
internal sealed class QuietLog(ILogger log, TimeProvider clock)
{
    private const double RepeatSeconds = 10;
    private const int MostRemembered = 100;

    private readonly Dictionary<string, double> _lastLogged = [];

    public void Warning(string message)
    {
        lock (_lastLogged)
        {
            if (_lastLogged.TryGetValue(message, out double last) && clock.Seconds - last < RepeatSeconds)
            {
                return;
            }

            if (_lastLogged.Count == MostRemembered)
            {
                _lastLogged.Clear();
            }

            _lastLogged[message] = clock.Seconds;
            log.Warning(message);
        }
    }
}
