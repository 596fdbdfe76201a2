using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware;

namespace PopsModem.Service.Status;

/// <summary>What a route answers.</summary>
internal sealed record StatusResponse(string ContentType, string Body, string ContentSecurityPolicy = "default-src 'none'");

/// <summary>A read-only HTTP server that answers one GET on each connection.</summary>
/// <remarks>
/// HttpListener cannot bound its connections, and Kestrel would add the ASP.NET runtime to a small board's memory. Here each
/// client has a few kilobytes and a few seconds, and a new client displaces the oldest, so idle ones cannot lock anyone out.
/// </remarks>
internal sealed class StatusServer : IDisposable
{
    public const int MostClients = 32;
    public const int LongestRequestBytes = 16 * 1024;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly Socket _listener;
    private readonly Func<string, StatusResponse?> _route;
    private readonly QuietLog _faults;
    private readonly CancellationTokenSource _stop = new();
    private readonly List<Socket> _clients = [];

    /// <param name="route">Answers a path, or gives null for one that does not exist. It runs on the thread pool.</param>
    public StatusServer(IPEndPoint address, Func<string, StatusResponse?> route, ILogger? log = null)
    {
        _route = route;
        _faults = new QuietLog(log ?? NullLogger.Instance, TimeProvider.System);
        _listener = Listen(address);
        Address = (IPEndPoint)_listener.LocalEndPoint!;
        _ = AcceptAsync(_stop.Token);
    }

    public IPEndPoint Address { get; }

    public void Dispose()
    {
        _stop.Cancel();
        _listener.Dispose();
    }

    private static Socket Listen(IPEndPoint address)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            if (address.Address.Equals(IPAddress.IPv6Any))
            {
                socket.DualMode = true;
            }

            socket.Bind(address);
            socket.Listen(MostClients);
            return socket;
        }
        catch (SocketException error)
        {
            socket?.Dispose();
            throw new BadInputException(
                $"Cannot serve the status page on {address}: {error.Message}. "
                    + "Set status.listen to another address, or to \"off\".",
                error);
        }
    }

    /// <returns>The request line and headers, or null if they are too long or never end.</returns>
    private static async Task<string[]?> ReadHeadAsync(Socket client, CancellationToken timeout)
    {
        byte[] buffer = new byte[LongestRequestBytes];
        int length = 0;
        while (buffer.AsSpan(0, length) is var head && head.IndexOf("\n\r\n"u8) < 0 && head.IndexOf("\n\n"u8) < 0)
        {
            int count = length < buffer.Length ? await client.ReceiveAsync(buffer.AsMemory(length), timeout) : 0;
            if (count == 0)
            {
                return null;
            }

            length += count;
        }

        return Encoding.Latin1.GetString(buffer, 0, length).Split('\n', StringSplitOptions.TrimEntries);
    }

    /// <summary>
    /// A web page can point a name of its own at 127.0.0.1 and read what is there; it cannot change the Host header.
    /// </summary>
    private static bool NamesThisMachine(string[] head) =>
        head.FirstOrDefault(line => line.StartsWith("Host:", StringComparison.OrdinalIgnoreCase)) is not { } header
        || (Uri.TryCreate("http://" + header[5..].Trim(), UriKind.Absolute, out Uri? host)
            && (host.HostNameType != UriHostNameType.Dns || host.IsLoopback));

    private static byte[] Encode(string status, StatusResponse response, bool withBody)
    {
        byte[] body = Encoding.UTF8.GetBytes(response.Body);
        byte[] head = Encoding.ASCII.GetBytes(
            $"HTTP/1.1 {status}\r\nContent-Type: {response.ContentType}\r\nContent-Length: {body.Length}\r\n"
            + $"Content-Security-Policy: {response.ContentSecurityPolicy}\r\nX-Content-Type-Options: nosniff\r\n"
            + "Cache-Control: no-store\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n");
        return withBody ? [.. head, .. body] : head;
    }

    private static byte[] Refusal(string status, string advice = "") =>
        Encode(status, new StatusResponse("text/plain; charset=utf-8", $"{status}. {advice}\n"), withBody: true);

    private async Task AcceptAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                Socket client = await _listener.AcceptAsync(stop);
                Admit(client);
                _ = Task.Run(() => ServeAsync(client, stop), CancellationToken.None);
            }
            catch (SocketException)
            {
                // Out of descriptors, most likely: trying again at once would spin.
                await Task.Delay(TimeSpan.FromMilliseconds(100), stop);
            }
        }
    }

    private void Admit(Socket client)
    {
        lock (_clients)
        {
            if (_clients.Count == MostClients)
            {
                Socket oldest = _clients[0];
                _clients.RemoveAt(0);
                oldest.Dispose();
            }

            _clients.Add(client);
        }
    }

    private async Task ServeAsync(Socket client, CancellationToken stop)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(Patience);
        try
        {
            await client.SendAsync(Answer(await ReadHeadAsync(client, timeout.Token)), timeout.Token);

            // Closing with some of the request unread would reset the connection, and could lose the answer.
            client.Shutdown(SocketShutdown.Send);
            byte[] rest = new byte[1024];
            for (int reads = 0; reads < 64 && await client.ReceiveAsync(rest, timeout.Token) > 0; reads++)
            {
            }
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException or ObjectDisposedException)
        {
            // The client left, was too slow, or was displaced.
        }
        finally
        {
            lock (_clients)
            {
                _clients.Remove(client);
            }

            client.Dispose();
        }
    }

    private byte[] Answer(string[]? head)
    {
        if (head?[0].Split(' ') is not [string method, string target, "HTTP/1.0" or "HTTP/1.1"])
        {
            return Refusal("400 Bad Request");
        }

        if (method is not ("GET" or "HEAD"))
        {
            return Refusal("405 Method Not Allowed", "This server is read-only.");
        }

        if (IPAddress.IsLoopback(Address.Address) && !NamesThisMachine(head))
        {
            return Refusal("403 Forbidden", "Ask for localhost, or for the address.");
        }

        try
        {
            return _route(target.Split('?')[0]) is { } response
                ? Encode("200 OK", response, withBody: method == "GET")
                : Refusal("404 Not Found", "There are /, /status and /metrics.");
        }
        catch (Exception error)
        {
            // The link matters more than its page, so it goes on.
            _faults.Warning($"The status page has failed: {error}");
            return Refusal("500 Internal Server Error", "The link's log has the cause.");
        }
    }
}
