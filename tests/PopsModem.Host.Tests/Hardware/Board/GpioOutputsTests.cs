using PopsModem.Hardware.Board;

namespace PopsModem.Host.Tests.Hardware.Board;

public sealed class GpioOutputsTests
{
    private static readonly OutputLine Ptt = new("ptt", 17);
    private static readonly OutputLine Amplifier = new("amplifier", 27, ActiveLow: true);
    private static readonly BoardSettings Wired = new() { KeyedLines = [Ptt, Amplifier] };

    [Fact]
    public void A_board_with_no_lines_opens_no_chip()
    {
        int opened = 0;

        new GpioOutputs(new BoardSettings(), _ =>
        {
            opened++;
            return new FakeBoard();
        }).Dispose();

        Assert.Equal(0, opened);
    }

    [Fact]
    public void Lines_are_left_inactive_and_stay_so()
    {
        using FakeBoard board = new();
        GpioOutputs outputs = new(Wired, _ => board);
        outputs.Set(Ptt, active: true);
        outputs.Set(Amplifier, active: true);

        outputs.Dispose();
        outputs.Set(Ptt, active: true);

        Assert.Equal((false, true), (board.IsHigh(17), board.IsHigh(27)));
    }

    [Fact]
    public void Lines_that_a_killed_process_left_active_are_dropped_even_if_one_of_them_is_busy()
    {
        using FakeBoard board = new();
        GpioOutputs killed = new(Wired, _ => board);
        killed.Set(Amplifier, active: true);
        board.BusyLines.Add(Ptt.Line);

        BadInputException error = Assert.Throws<BadInputException>(() => new GpioOutputs(Wired, _ => board));

        Assert.Contains("line 17 of gpiochip0 for ptt: Device or resource busy", error.Message);
        Assert.True(board.IsHigh(Amplifier.Line));
    }

    [Fact]
    public void A_line_that_the_chip_lacks_is_named()
    {
        BadInputException error =
            Assert.Throws<BadInputException>(
                () => new GpioOutputs(new BoardSettings { Led = new("led", 99) }, _ => new FakeBoard()));

        Assert.Contains("its lines are 0 to 53", error.Message);
    }
}
