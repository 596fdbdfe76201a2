using PopsModem.Host.Tests.Service.Status;
using PopsModem.Link;
using PopsModem.Service.Status;

namespace PopsModem.Cli.Tests;

public sealed class StatusCommandTests : IDisposable
{
    private readonly RunningLink _link = new();

    public void Dispose() => _link.Dispose();

    [Fact]
    public void The_terminal_shows_the_same_and_obeys_nothing_from_the_air()
    {
        string shown = Pops.Run("status", "--address", $"{_link.Address}").AssertStatus(0).Output;

        Assert.Contains("2 Mbit/s on all-round, 64qam-2/3", shown);
        Assert.Contains("delay spread 12 µs, Doppler 250 Hz", shown);
        Assert.Contains("Antenna 1   SINR 8 dB, level -36 dBFS", shown);
        Assert.Contains("""<img src=x>"\\x0a\x1b[2J""", shown);
        Assert.Equal(2, shown.Count(letter => letter == '●'));
        Assert.All(shown.Split('\n'), line => Assert.InRange(line.Length, 0, 80));
    }

    [Fact]
    public void A_neighbour_is_named_in_the_same_words_everywhere_and_marked_under_the_spectrum()
    {
        _link.Air = RunningLink.Crowded;
        string shown = Pops.Run("status", "--address", $"{_link.Address}").AssertStatus(0).Output;
        PopsResult json = Pops.Run("status", "--address", $"{_link.Address}", "--json");

        Assert.Equal($"{RunningLink.Crowded.Causes()[0]}", (string?)json.Json["problem"]);
        Assert.Contains($"Problem     {json.Json["problem"]}\nLimit       Impulses", shown.Replace("\n            ", " "));
        Assert.Contains($"\n{new string(' ', 12 + 45)}^^^^\n", shown);
        Assert.All(shown.Split('\n'), line => Assert.InRange(line.Length, 0, 80));
        Assert.Equal(34, json.Number("interference_db"));
    }

    [Theory]
    [InlineData(LinkDirection.Send, "Sending     2 Mbit/s on all-round, 64qam-2/3", "Receiving")]
    [InlineData(LinkDirection.Receive, "Receiving   0 bit/s; the best mode would be all-round, qpsk-1/2", "Sending")]
    internal void A_one_way_end_shows_only_its_own_direction(LinkDirection direction, string line, string absent)
    {
        using RunningLink link = new(direction);

        string shown = Pops.Run("status", "--address", $"{link.Address}").AssertStatus(0).Output;

        Assert.Contains(line, shown);
        Assert.DoesNotContain(absent, shown);
    }

    [Theory]
    [InlineData(true, "searching")]
    [InlineData(false, "starting")]
    public void A_link_that_is_not_up_is_exit_status_1(bool hasStarted, string state)
    {
        _link.State = hasStarted ? LinkState.Searching : null;

        Assert.Equal(state, (string?)Pops.Run("status", "--address", $"{_link.Address}", "--json").AssertStatus(1).Json["state"]);
    }

    [Theory]
    [InlineData("<html>")]
    [InlineData("""{"format": 1, "plots": 7}""")]
    [InlineData("""{"format": 2}""")]
    public void Another_program_on_the_port_gets_a_message(string answer)
    {
        using StatusServer other = new(new(_link.Address.Address, 0), _ => new StatusResponse("text/plain", answer));

        Pops.Run("status", "--address", $"{other.Address}").AssertRefused("What answers at");
    }
}
