using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using PopsModem.IO.Settings;
using PopsModem.Service.Configuration;

namespace PopsModem.Service.Status;

/// <summary>Asks a running link for its status.</summary>
internal static class StatusClient
{
    private const int LongestAnswerBytes = 1 << 20;

    private static readonly IPEndPoint DefaultAddress = LinkConfiguration.DefaultStatusAddress;

    /// <summary>The status, and the same for people. Rendering it here also checks the type of each value.</summary>
    /// <param name="address">A host, with or without a port.</param>
    public static (JsonObject Status, string Text) Read(string address, CancellationToken cancellation)
    {
        string answer = Fetch(Locate(address), cancellation);
        try
        {
            JsonObject status =
                JsonNode.Parse(answer, documentOptions: new() { AllowDuplicateProperties = false }) as JsonObject ?? [];
            BadInputException.ThrowUnless(
                (int?)status["format"] == StatusSite.Format,
                $"What answers at {address} is not a `pops link` that this version can read.");
            return (status, StatusText.Render(status));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            throw new BadInputException($"What answers at {address} is not the status of a `pops link`.", error);
        }
    }

    private static Uri Locate(string address)
    {
        // Under a scheme that has no default port, a port that was left out shows as -1.
        BadInputException.ThrowUnless(
            Uri.TryCreate("pops://" + address.Replace("http://", ""), UriKind.Absolute, out Uri? uri) && uri.Host != "",
            $"--address: {Spelling.Quote(address)} is not a host and a port, such as {DefaultAddress}.");
        return new UriBuilder(Uri.UriSchemeHttp, uri.Host, uri.Port > 0 ? uri.Port : DefaultAddress.Port, "/status").Uri;
    }

    private static string Fetch(Uri uri, CancellationToken cancellation)
    {
        using HttpClient client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false })
        {
            Timeout = TimeSpan.FromSeconds(15),
            MaxResponseContentBufferSize = LongestAnswerBytes,
        };
        try
        {
            return client.GetStringAsync(uri, cancellation).GetAwaiter().GetResult();
        }
        catch (Exception error)
            when (error is HttpRequestException or TaskCanceledException && !cancellation.IsCancellationRequested)
        {
            string cause = error is HttpRequestException
                ? error.GetBaseException().Message.TrimEnd('.')
                : "it did not answer in time";
            throw new BadInputException(
                $"No link answers at {uri.Authority}: {cause}. Is `pops link` running, with that status.listen?", error);
        }
    }
}
