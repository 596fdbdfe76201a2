using Microsoft.Extensions.Logging;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Link;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Service.Supervision;

/// <summary>
/// Looks over a running link a few times a second: feeds systemd's watchdog while the modem makes progress, follows the sensors,
/// drives the LED, logs what changed, and keeps the snapshot that viewers read.
/// </summary>
/// <param name="setLed">Lights the link LED, or puts it out.</param>
internal sealed class LinkSupervisor(Keyer keyer, BoardSensors sensors, Action<bool> setLed, SystemdNotifier systemd, ILogger log)
{
    public const int HistorySeconds = 120;
    public const int TicksPerSecond = 4;

    // Under 1, so that a temperature that hovers at the limit is not logged at every crossing.
    private const double NoticeableCut = 0.9;

    private readonly CauseLog _causes = new(log);
    private readonly double _coolDutyCycle = keyer.Counts.DutyCycleLimit;
    private volatile LinkSnapshot? _snapshot;
    private (TimeSpan Uptime, LinkCounters Counters) _lastSecond = (TimeSpan.Zero, new LinkCounters());
    private BoardReadings _board;
    private TrafficSample[] _history = [];
    private long _ticks;
    private long _heartbeat = -1;
    private bool _wasHot;

    /// <summary>Told at each tick whether packets can cross, before any viewer is.</summary>
    public Action<bool>? SetCarrier { get; init; }

    /// <summary>The link at the last tick; safe from any thread once there has been one.</summary>
    public LinkSnapshot Snapshot => _snapshot!;

    /// <param name="heartbeat">Rises while the modem's thread runs.</param>
    public void Tick(TimeSpan uptime, long heartbeat, RadioLinkStatus node)
    {
        if (heartbeat != _heartbeat)
        {
            _heartbeat = heartbeat;
            systemd.Alive();
        }

        bool startsSecond = _ticks++ % TicksPerSecond == 0;
        if (startsSecond)
        {
            FollowSensors();
            RecordTraffic(uptime, node.Link.Counters);
        }

        SetCarrier?.Invoke(node.Radio.IsOpen && node.Link.State == LinkState.Up);
        setLed(node.Radio.IsOpen && (node.Link.State == LinkState.Up || startsSecond));
        LinkSnapshot now = new(uptime, node, keyer.Counts, _board, _history);
        ReportChanges(_snapshot, now);
        if (startsSecond)
        {
            _causes.Update(uptime, now.Causes);
        }

        _snapshot = now;
    }

    private void FollowSensors()
    {
        _board = sensors.Read();

        // A sensor that fails while the board is hot must not lift the cut.
        if (_board.CpuCelsius is not { } celsius)
        {
            return;
        }

        keyer.SetTemperature(celsius);
        double share = keyer.Counts.DutyCycleLimit / _coolDutyCycle;
        if (!_wasHot && share < NoticeableCut)
        {
            _wasHot = true;
            log.Warning($"The CPU is at {celsius:0} °C, so the duty cycle is being cut.");
        }
        else if (_wasHot && share >= 1)
        {
            _wasHot = false;
            log.Info($"The CPU has cooled to {celsius:0} °C, and the duty cycle is no longer cut.");
        }
    }

    private void RecordTraffic(TimeSpan uptime, LinkCounters counters)
    {
        if (_snapshot is not null)
        {
            var second = TrafficSample.Between(_lastSecond.Counters, counters, uptime - _lastSecond.Uptime);
            _history = [.. _history.TakeLast(HistorySeconds - 1), second];
        }

        _lastSecond = (uptime, counters);
    }

    private void ReportChanges(LinkSnapshot? before, LinkSnapshot now)
    {
        if (now.Link.State == LinkState.Up && before?.Link.State != LinkState.Up)
        {
            log.Info("The link is up.");
        }
        else if (before?.Link.State == LinkState.Up && now.Link.State != LinkState.Up)
        {
            log.Warning("The link is down.");
        }
        else if (before?.Link.State == LinkState.Up && now.Link.Counters.Sessions > before.Link.Counters.Sessions)
        {
            log.Info("The peer has restarted, and the link is up again.");
        }

        if (before is null || now.Problem != before.Problem)
        {
            systemd.Status(now.Problem ?? "The link is up.");
            if (now.Problem is { } problem && now.Link.State != LinkState.Connecting)
            {
                log.Info(problem);
            }
        }

        if (now.Link.PeerStationId is { } station && station != before?.Link.PeerStationId)
        {
            log.Info($"The peer identifies itself as '{station}'.");
        }
    }
}
