using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;

namespace PopsModem.Host.Tests.Hardware.Board;

public sealed class KeyerTests : IDisposable
{
    private static readonly OutputLine Switch = new("antenna_switch", 22, Lead: Ms(10), Tail: Ms(8));
    private static readonly OutputLine Amplifier = new("amplifier", 27, ActiveLow: true, Lead: Ms(3), Tail: Ms(1));

    private readonly FakeBoard _board = new();
    private readonly GpioOutputs _outputs;

    public KeyerTests() => _outputs = new GpioOutputs(new BoardSettings { KeyedLines = [Amplifier, Switch] }, _ => _board);

    private bool IsUnkeyed => !_board.IsHigh(Switch.Line) && _board.IsHigh(Amplifier.Line);

    [Fact]
    public void Each_line_rises_at_its_lead_and_falls_at_its_tail()
    {
        using Keyer keyer = NewKeyer(new());

        Assert.True(keyer.TryKey(Ms(50)));
        Assert.Equal(Ms(10), _board.Now);
        keyer.Release(stillQueued: Ms(55));
        _board.Run(keyer, Ms(500));

        Assert.Equal([(0, 22, true), (7, 27, false), (66, 27, true), (73, 22, false)], _board.Changes);
        Assert.Equal(Ms(73), keyer.Counts.KeyedTime);
    }

    [Fact]
    public void Without_lines_a_burst_is_counted_to_its_end_though_nobody_looked_then()
    {
        using Keyer keyer = new(new(), [], _outputs, NullLogger.Instance, _board.Clock);

        Assert.True(keyer.TryKey(Ms(50)));
        keyer.Release(stillQueued: Ms(55));
        _board.Clock.Sleep(Ms(500), TestContext.Current.CancellationToken);

        Assert.Equal((Ms(55), 0), (keyer.Counts.KeyedTime, keyer.Counts.BurstsCut));
        Assert.False(keyer.IsKeyed);
    }

    [Fact]
    public void A_burst_that_follows_within_the_tail_needs_no_new_lead()
    {
        using Keyer keyer = NewKeyer(new());
        keyer.TryKey(Ms(50));
        keyer.Release(Ms(50));
        _board.Run(keyer, Ms(50.5));

        Assert.True(keyer.TryKey(Ms(50)));

        Assert.Equal(Ms(60.5), _board.Now);
        Assert.Equal(2, _board.Changes.Count);
    }

    [Fact]
    public void A_sender_that_stalls_is_unkeyed()
    {
        using Keyer keyer = NewKeyer(new());
        keyer.TryKey(Ms(50));

        _board.Run(keyer, TimeSpan.FromMinutes(1));

        Assert.True(IsUnkeyed);
        Assert.False(keyer.IsKeyed);
        Assert.Equal((Ms(60) + Keyer.StallGrace).TotalMilliseconds, _board.Changes[^1].Milliseconds);
        Assert.Equal(1, keyer.Counts.BurstsCut);
    }

    [Fact]
    public void A_radio_that_claims_to_need_an_hour_is_unkeyed_at_the_longest_key_down()
    {
        using Keyer keyer = NewKeyer(new() { MaxKeyDown = Ms(400) });
        keyer.TryKey(Ms(50));
        keyer.Release(TimeSpan.FromHours(1));

        _board.Run(keyer, TimeSpan.FromMinutes(1));

        Assert.True(IsUnkeyed);
        Assert.Equal(400, _board.Changes[^1].Milliseconds);
        Assert.True(keyer.TryKey(Ms(50)));
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.1)]
    [InlineData(0.5)]
    [InlineData(1)]
    public void A_greedy_sender_gets_most_of_the_duty_cycle_and_no_window_holds_more(double dutyCycle)
    {
        TransmitLimits limits = new() { DutyCycle = dutyCycle, DutyWindow = TimeSpan.FromMinutes(2), MaxKeyDown = Ms(500) };
        using Keyer keyer = NewKeyer(limits);

        SendGreedily(keyer, 3 * limits.DutyWindow);

        (double Start, double End)[] keyed =
            [.. _board.Changes.Where(change => change.Line == Switch.Line).Chunk(2)
                .Select(on => (on[0].Milliseconds, on[1].Milliseconds))];
        double window = limits.DutyWindow.TotalMilliseconds;
        double fullest = keyed.Max(
            first => keyed.Sum(on => Math.Max(0, Math.Min(on.End, first.Start + window) - Math.Max(on.Start, first.Start))));
        Assert.InRange(fullest / window, 0.9 * dutyCycle, dutyCycle);
        Assert.InRange(keyed.Max(on => on.End - on.Start), 1, 500);
        Assert.Equal(0, keyer.Counts.BurstsCut);
    }

    [Theory]
    [InlineData(60, 0.5)]
    [InlineData(82.5, 0.25)]
    [InlineData(95, 0)]
    public void Heat_cuts_the_duty_cycle(double celsius, double expected)
    {
        using Keyer keyer = NewKeyer(new() { DutyCycle = 0.5 });
        keyer.SetTemperature(celsius);

        SendGreedily(keyer, TimeSpan.FromMinutes(5));

        Assert.Equal(expected, keyer.Counts.KeyedTime / _board.Now, tolerance: 0.01);
    }

    [Fact]
    public void A_burst_longer_than_the_limit_is_refused_and_moves_no_line()
    {
        using Keyer keyer = NewKeyer(new());

        Assert.False(keyer.TryKey(TimeSpan.FromSeconds(3)));

        Assert.Empty(_board.Changes);
    }

    [Fact]
    public void Stopping_during_the_lead_raises_no_further_line()
    {
        using Keyer keyer = NewKeyer(new());
        _board.OnChange = keyer.Dispose;

        Assert.False(keyer.TryKey(Ms(50)));

        Assert.Equal([(0, 22, true), (0, 22, false)], _board.Changes);
        Assert.False(keyer.TryKey(Ms(50)));
    }

    [Fact]
    public void The_keyers_own_thread_unkeys_after_the_burst()
    {
        using Keyer keyer = Keyer.Start(new(), [Amplifier, Switch], _outputs, NullLogger.Instance);
        using ManualResetEventSlim unkeyed = new();
        Assert.True(keyer.TryKey(Ms(1)));
        _board.OnChange = () => (IsUnkeyed ? unkeyed : null)?.Set();

        keyer.Release(Ms(1));

        Assert.True(IsUnkeyed || unkeyed.Wait(TimeSpan.FromSeconds(30), TestContext.Current.CancellationToken));
    }

    public void Dispose()
    {
        _outputs.Dispose();
        _board.Dispose();
    }

    private static TimeSpan Ms(double milliseconds) => TimeSpan.FromMilliseconds(milliseconds);

    private Keyer NewKeyer(TransmitLimits limits) =>
        new(limits, [Amplifier, Switch], _outputs, NullLogger.Instance, _board.Clock);

    private void SendGreedily(Keyer keyer, TimeSpan duration)
    {
        Random random = new(1);
        while (_board.Now < duration)
        {
            TimeSpan burst = Ms(random.Next(5, 50));
            if (keyer.TryKey(burst))
            {
                keyer.Release(burst + Ms(random.Next(3, 6)));
            }

            _board.Run(keyer, burst);
        }

        _board.Run(keyer, TimeSpan.FromSeconds(1));
    }
}
