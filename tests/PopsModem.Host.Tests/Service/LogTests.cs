using PopsModem.Hardware;
using PopsModem.Service.Supervision;

namespace PopsModem.Host.Tests.Service;

public sealed class LogTests
{
    [Fact]
    public void Text_from_the_air_cannot_start_a_line_of_its_own_or_drive_the_terminal()
    {
        using StringWriter text = new();
        using (QueuedLogger log = ServiceLog.Open(text, journald: true))
        {
            log.Info("Heard {K1}\n<2>forged\u001b[2J");
        }

        Assert.Equal(@"<6>Heard {K1}\x0a<2>forged\x1b[2J", text.ToString().TrimEnd());
    }

    [Fact]
    public void Outside_the_journal_a_line_has_the_time_and_the_level()
    {
        using StringWriter text = new();
        using (QueuedLogger log = ServiceLog.Open(text, journald: false))
        {
            log.Error("No radio.");
        }

        Assert.Matches(@"^\d{4}-\d\d-\d\dT[\d:.]+Z error: No radio\.$", text.ToString().TrimEnd());
    }

    [Fact]
    public void A_stalled_reader_costs_lines_and_not_time()
    {
        using StalledWriter text = new();
        using (QueuedLogger log = ServiceLog.Open(text, journald: true))
        {
            log.Info("first");
            text.Stalled.Wait(TestContext.Current.CancellationToken);
            for (int i = 0; i < QueuedLogger.MostWaitingLines + 10; i++)
            {
                log.Info("more");
            }

            text.Resumed.Set();
        }

        Assert.EndsWith("<4>10 lines of this log were lost.", text.ToString().TrimEnd());
    }

    private sealed class StalledWriter : StringWriter
    {
        public ManualResetEventSlim Stalled { get; } = new();

        public ManualResetEventSlim Resumed { get; } = new();

        public override void Flush()
        {
            Stalled.Set();
            Resumed.Wait();
        }
    }
}
