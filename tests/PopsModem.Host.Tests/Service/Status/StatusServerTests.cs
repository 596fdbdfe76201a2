using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using PopsModem.Hardware;
using PopsModem.Service.Status;

namespace PopsModem.Host.Tests.Service.Status;

public sealed class StatusServerTests : IDisposable
{
    private readonly RunningLink _link = new();

    [Fact]
    public void Status_gives_the_channel_in_seconds_and_hertz_and_null_for_what_is_unknown()
    {
        JsonNode status = JsonNode.Parse(Get("/status"))!;

        Assert.Equal(("up", 2e6), ((string?)status["state"], (double)status["tx_bps"]!));
        Assert.Equal((12e-6, 250), ((double)status["delay_spread_s"]!, (double)status["doppler_hz"]!));
        Assert.Equal(RunningLink.PeerName, (string?)status["peer_station_id"]);
        Assert.Null(status["rx_level_dbfs"]);
        Assert.Equal(-30, status["plots"]!["signal_db"]!.AsArray().Average(level => (double)level!), tolerance: 0.5);
    }

    [Fact]
    public async Task A_route_that_fails_is_logged_once_and_answered()
    {
        List<string> lines = [];
        using (QueuedLogger log = new(line => lines.Add(line.Message)))
        using (StatusServer server = new(new(_link.Address.Address, 0), _ => throw new FormatException("no such unit"), log))
        using (HttpClient client = new(new SocketsHttpHandler { UseProxy = false }))
        {
            for (int request = 0; request < 2; request++)
            {
                using var answer = await client.GetAsync($"http://{server.Address}/", TestContext.Current.CancellationToken);
                Assert.Equal(500, (int)answer.StatusCode);
            }
        }

        Assert.Contains("no such unit", Assert.Single(lines));
    }

    [Fact]
    public void Every_metric_line_follows_the_exposition_format()
    {
        string[] lines = Get("/metrics").TrimEnd('\n').Split('\n');

        const string Label = """[a-z_]+="([^"\\\p{Cc}]|\\["\\n])*" """;
        Assert.All(lines.Chunk(3), metric => Assert.Matches(
            $@"^# HELP (pops_[a-z0-9_]+) .+\n# TYPE \1 (gauge|(?<=_total )counter)\n"
                + $@"\1(\{{({Label.TrimEnd()},?)+\}})? -?[\d.]+(E-\d+)?\z",
            string.Join('\n', metric)));
        Assert.Contains("pops_link_up 1", lines);
        Assert.Contains("pops_doppler_hertz 250", lines);
        Assert.DoesNotContain(lines, line => line.Contains("supply"));
    }

    [Theory]
    [InlineData("POST /status HTTP/1.1\r\n\r\n", "405")]
    [InlineData("GET /../link.key HTTP/1.1\r\n\r\n", "404")]
    [InlineData("GET /status HTTP/1.1\r\nHost: rebound.example:8073\r\n\r\n", "403")]
    [InlineData("GET /status?x=1 HTTP/1.1\r\nhost: localhost:9000\r\n\r\n", "200")]
    [InlineData("HEAD / HTTP/1.0\nHost: [::1]\n\n", "200")]
    [InlineData("hello\r\n\r\n", "400")]
    public void Only_reading_the_three_routes_is_allowed(string request, string code) =>
        Assert.StartsWith($"HTTP/1.1 {code} ", Exchange(request));

    [Fact]
    public void An_endless_request_is_refused() =>
        Assert.StartsWith("HTTP/1.1 400 ", Exchange("GET /" + new string('a', StatusServer.LongestRequestBytes)));

    [Fact]
    public void A_mangled_request_always_gets_an_answer()
    {
        Random random = new(1);
        for (int round = 0; round < 200; round++)
        {
            char[] request = [.. "GET /metrics HTTP/1.1\r\nHost: 127.0.0.1:8073\r\n\r\n"];
            for (int change = random.Next(1, 5); change > 0; change--)
            {
                request[random.Next(request.Length)] = (char)random.Next(256);
            }

            Assert.StartsWith("HTTP/1.1 ", Exchange(new string(request)));
        }
    }

    [Fact]
    public void Clients_that_say_nothing_are_displaced_and_lock_nobody_out()
    {
        List<Socket> idle = [.. Enumerable.Range(0, StatusServer.MostClients).Select(_ => Connect())];

        Assert.Contains("pops_link_up", Get("/metrics"));

        Assert.True(idle[0].Poll(TimeSpan.FromSeconds(5), SelectMode.SelectRead));
        idle.ForEach(socket => socket.Dispose());
    }

    [Fact]
    public void A_port_that_is_taken_is_named()
    {
        BadInputException error = Assert.Throws<BadInputException>(() => new StatusServer(_link.Address, _ => null));

        Assert.Contains($"{_link.Address}", error.Message);
    }

    public void Dispose() => _link.Dispose();

    private Socket Connect()
    {
        Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { ReceiveTimeout = 60_000 };
        socket.Connect(_link.Address);
        return socket;
    }

    private string Exchange(string request)
    {
        using Socket socket = Connect();
        using StreamReader answer = new(new NetworkStream(socket));
        socket.Send(Encoding.Latin1.GetBytes(request));
        socket.Shutdown(SocketShutdown.Send);
        return answer.ReadToEnd();
    }

    private string Get(string path) => Exchange($"GET {path} HTTP/1.1\r\n\r\n").Split("\r\n\r\n", 2)[1];
}
