namespace PopsModem.Host.Tests.Service;

public sealed class SystemdNotifierTests
{
    [Fact]
    public void Messages_reach_the_managers_socket_one_command_each()
    {
        using FakeSystemd systemd = new();

        systemd.Notifier.Ready();
        systemd.Notifier.Status("up\nMAINPID=1");
        systemd.Notifier.Alive();
        systemd.Notifier.Stopping();

        Assert.Equal(["READY=1", "STATUS=up MAINPID=1", "WATCHDOG=1", "STOPPING=1"], systemd.TakeMessages());
    }
}
