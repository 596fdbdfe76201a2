using System.Net.Sockets;
using System.Text;
using PopsModem.Service.Supervision;

namespace PopsModem.Host.Tests.Service;

/// <summary>The socket on which systemd would listen, and a notifier that is pointed at it.</summary>
internal sealed class FakeSystemd : IDisposable
{
    private readonly Socket _socket;

    public FakeSystemd()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Abstract sockets need Linux.");
        string name = $"pops-test-{Guid.NewGuid()}";
        _socket = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        _socket.Bind(new UnixDomainSocketEndPoint('\0' + name));
        Notifier = new SystemdNotifier(variable => variable == "NOTIFY_SOCKET" ? '@' + name : null);
    }

    public SystemdNotifier Notifier { get; }

    public List<string> TakeMessages()
    {
        List<string> messages = [];
        byte[] buffer = new byte[1000];
        while (_socket.Available > 0)
        {
            messages.Add(Encoding.UTF8.GetString(buffer, 0, _socket.Receive(buffer)));
        }

        return messages;
    }

    public void Dispose()
    {
        Notifier.Dispose();
        _socket.Dispose();
    }
}
