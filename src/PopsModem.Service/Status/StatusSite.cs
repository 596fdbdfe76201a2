using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Service.Configuration;
using PopsModem.Service.Supervision;

namespace PopsModem.Service.Status;

/// <summary>The three routes of a running link: the page, <c>/status</c> and <c>/metrics</c>.</summary>
/// <param name="snapshot">Gives null while the link is starting.</param>
internal sealed class StatusSite(LinkConfiguration configuration, Func<LinkSnapshot?> snapshot, Func<SignalView> signal)
{
    public const int Format = 1;

    private static readonly Lazy<StatusResponse> Page = new(BuildPage);

    private readonly Lazy<CodebookView> _codebook =
        new(() => new CodebookView(configuration.Link.Codebook, configuration.Link.SampleRate));

    public StatusResponse? Answer(string path) => path switch
    {
        "/" => Page.Value,
        "/status" => new StatusResponse("application/json", Status().ToJsonString()),
        "/metrics" => new StatusResponse(PrometheusText.ContentType, Metrics()),
        _ => null,
    };

    /// <summary><c>/status</c> without what is only there to be drawn.</summary>
    public JsonObject Summary() => Summary(snapshot(), signal());

    private static StatusResponse BuildPage()
    {
        static string Read(string name) =>
            TextFile.Read(typeof(StatusSite).Assembly.GetManifestResourceStream(name)!, name);
        static string Hash(string text) => $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)))}'";

        string style = Read("status.css");
        string script = Read("status.js");
        return new StatusResponse(
            "text/html; charset=utf-8",
            Read("status.html")
                .Replace("<style></style>", $"<style>{style}</style>")
                .Replace("<script></script>", $"<script>{script}</script>"),
            $"default-src 'none'; connect-src 'self'; img-src data:; style-src {Hash(style)}; script-src {Hash(script)}");
    }

    private static (string Name, string? Text)[] Texts(LinkSnapshot? now) =>
    [
        ("state", now is null ? "starting" : Spelling.NameOf(now.Link.State)),
        ("peer_station_id", now?.Link.PeerStationId),
        ("tx_waveform", now?.Link.TxWaveform),
        ("tx_mcs", now?.Link.TxMode.Mcs.ToString()),
        ("rx_waveform", now?.Link.RxWaveform),
        ("rx_mcs", now?.Link.RxMode.Mcs.ToString()),
    ];

    private static JsonNode? Number(double? value) => value is double number && double.IsFinite(number) ? number : null;

    private static JsonArray Numbers(IEnumerable<double> values, int decimals) =>
        new([.. values.Select(value => Number(Math.Round(value, decimals)))]);

    private JsonObject Summary(LinkSnapshot? now, SignalView view)
    {
        JsonObject status = new()
        {
            ["format"] = Format,
            ["interface"] = configuration.Network.Interface,
            ["frequency_hz"] = configuration.Radio.FrequencyHz,
            ["tx_frequency_hz"] = configuration.Radio.TransmitFrequencyHz,
            ["direction"] = Spelling.NameOf(configuration.Link.Direction),
            ["encrypted"] = configuration.Link.Encrypts,
            ["sample_rate"] = configuration.Link.SampleRate,
            ["problem"] = now is null ? "The radio is being opened." : now.Trouble,
        };
        Array.ForEach(Texts(now), text => status[text.Name] = text.Text);
        foreach (Reading reading in ReadingsOf(now, view))
        {
            status[reading.Key] = Number(reading.Value);
        }

        status["causes"] = new JsonArray([.. now?.Causes.Select(cause => cause.ToJson()) ?? []]);
        status["interferers"] = new JsonArray([.. now?.Node.Air?.OtherSignals.Select(signal => signal.ToJson()) ?? []]);
        return status;
    }

    private JsonObject Status()
    {
        LinkSnapshot? now = snapshot();
        SignalView view = signal();
        IReadOnlyList<TrafficSample> history = now?.History ?? [];
        JsonObject status = Summary(now, view);
        status["plots"] = new JsonObject
        {
            ["tx_bps"] = Numbers(history.Select(second => second.SentBitsPerSecond), 0),
            ["rx_bps"] = Numbers(history.Select(second => second.ReceivedBitsPerSecond), 0),
            ["signal_db"] = Numbers(view.SignalDb, 1),
            ["noise_db"] = Numbers(view.NoiseDb, 1),
            ["i"] = Numbers(view.Symbols.Select(symbol => (double)symbol.I), 3),
            ["q"] = Numbers(view.Symbols.Select(symbol => (double)symbol.Q), 3),
            ["codebook"] = _codebook.Value.ToJson(now?.Link.Channel?.SnrDb),
        };
        return status;
    }

    private string Metrics()
    {
        LinkSnapshot? now = snapshot();
        Reading up = new("link_up", "1 while the link is up.", now?.Link.State == LinkState.Up ? 1 : 0);
        return PrometheusText.Of([up, .. ReadingsOf(now, signal())], Texts(now));
    }

    private IEnumerable<Reading> ReadingsOf(LinkSnapshot? now, SignalView view) =>
        now is null ? [] : Readings.Of(now, configuration.Link.SampleRate, view.EvmDb);
}
