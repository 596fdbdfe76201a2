using System.Net.Sockets;
using System.Text;
using PopsModem.Hardware.Service;

namespace PopsModem.Hardware.Tests.Service;

public sealed class SystemdNotifierTests
{
    [Fact]
    public void Messages_reach_the_managers_socket_one_command_each()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Abstract sockets need Linux.");
        string name = $"pops-test-{Guid.NewGuid()}";
        using Socket manager = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { ReceiveTimeout = 10_000 };
        manager.Bind(new UnixDomainSocketEndPoint('\0' + name));
        using SystemdNotifier notifier = new(variable => variable == "NOTIFY_SOCKET" ? '@' + name : null);

        notifier.Ready();
        notifier.Status("up\nMAINPID=1");
        notifier.Alive();
        notifier.Stopping();

        byte[] buffer = new byte[100];
        Assert.Equal(
            ["READY=1", "STATUS=up MAINPID=1", "WATCHDOG=1", "STOPPING=1"],
            Enumerable.Range(0, 4).Select(_ => Encoding.UTF8.GetString(buffer, 0, manager.Receive(buffer))).ToArray());
    }
}
