using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.Host.Tests.Hardware;
using PopsModem.Link;
using PopsModem.Service.Supervision;
using PopsModem.Waveforms;

namespace PopsModem.Host.Tests.Service;

public sealed class LinkSupervisorTests : IDisposable
{
    private readonly FakeSystemd _systemd = new();
    private readonly List<bool> _led = [];
    private readonly LinkSupervisor _supervisor;
    private double _celsius = 40;
    private int _ticks;

    public LinkSupervisorTests()
    {
        Keyer keyer = UnwiredKeyer.With(new(), new PausedClock());
        BoardSensors sensors = new(() => double.IsNaN(_celsius) ? throw new IOException() : _celsius, null, NullLogger.Instance);
        _supervisor = new LinkSupervisor(keyer, sensors, _led.Add, _systemd.Notifier, NullLogger.Instance);
    }

    [Fact]
    public void The_watchdog_is_fed_only_while_the_modem_moves()
    {
        Array.ForEach([1, 2, 2, 2, 2, 3], heartbeat => Tick(new LinkStatus(), heartbeat));

        Assert.Equal(3, _systemd.TakeMessages().Count(message => message == "WATCHDOG=1"));
    }

    [Fact]
    public void The_led_blinks_while_searching_and_is_steady_when_up()
    {
        RunASecond(new LinkStatus());
        RunASecond(new LinkStatus { State = LinkState.Up });

        Assert.Equal([true, false, false, false, true, true, true, true], _led);
    }

    [Fact]
    public void Heat_stops_the_transmitter_and_a_failing_sensor_does_not_start_it_again()
    {
        _celsius = 95;
        RunASecond(new LinkStatus());
        _celsius = double.NaN;
        RunASecond(new LinkStatus());
        Assert.Equal("The CPU is too hot to transmit.", _supervisor.Snapshot.Problem);

        _celsius = 50;
        RunASecond(new LinkStatus());
        Assert.Equal(1, _supervisor.Snapshot.Keyer.DutyCycleLimit);
    }

    [Fact]
    public void Rates_follow_the_counters_and_the_history_is_bounded()
    {
        for (int second = 0; second < 3 * LinkSupervisor.HistorySeconds; second++)
        {
            RunASecond(
                new() { Counters = new() { BytesAcknowledged = 1000 * second, BlocksSent = 10 * second, BlocksLost = second } });
        }

        Assert.Equal((8000, 0.1), (_supervisor.Snapshot.Recent.SentBitsPerSecond, _supervisor.Snapshot.Recent.SendLoss));
        Assert.Equal(LinkSupervisor.HistorySeconds, _supervisor.Snapshot.History.Count);
    }

    [Fact]
    public void Every_finding_has_words_of_its_own_and_only_another_links_frames_point_to_the_key()
    {
        List<string> problems = [];
        foreach (LinkFindings finding in Enum.GetValues<LinkFindings>())
        {
            RunASecond(new LinkStatus { Findings = finding, Counters = new() { FramesRejected = problems.Count } });
            problems.Add(_supervisor.Snapshot.Problem!);
            Assert.Equal(finding == LinkFindings.OtherLink, problems[^1].Contains("same key", StringComparison.Ordinal));
        }

        Assert.Distinct(problems);
    }

    [Fact]
    public void A_peer_with_another_codebook_is_told_of_with_the_name_of_ours()
    {
        RunASecond(new LinkStatus { ForeignCodebookId = 0xc13a });

        Assert.Contains("of id c13a. This end has 'built-in'", _supervisor.Snapshot.Problem);
    }

    public void Dispose() => _systemd.Dispose();

    private void Tick(LinkStatus link, long heartbeat) => _supervisor.Tick(
        TimeSpan.FromSeconds((double)_ticks++ / LinkSupervisor.TicksPerSecond),
        heartbeat,
        new(link, new RadioStatus { IsOpen = true }, BuiltInCodebooks.Default, 0));

    private void RunASecond(LinkStatus link)
    {
        for (int tick = 0; tick < LinkSupervisor.TicksPerSecond; tick++)
        {
            Tick(link, _ticks);
        }
    }
}
