using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using PopsModem.Tests;

namespace PopsModem.Host.Tests.Service.Status;

public sealed partial class StatusPageTests
{
    private const string Chromium = "/usr/bin/chromium";

    [Fact]
    public async Task In_a_real_browser_the_page_draws_keeps_updating_and_shows_the_peers_name_as_text()
    {
        Assert.SkipUnless(File.Exists(Chromium), "Needs Debian's chromium.");
        using RunningLink link = new() { Air = RunningLink.Crowded };

        (string page, string console) = await Browse($"http://{link.Address}/");

        Assert.Contains(">up</span>", page);
        Assert.Contains(">2 Mbit/s</p>", page);
        Assert.Contains("<dd>12 µs</dd>", page);
        Assert.Contains(">all-round (in use)</text>", page);
        Assert.Contains("<circle class=\"here\"", page);
        Assert.Equal(4, page.Split("<polyline class=\"trace").Length - 1);
        Assert.Contains("id=\"problem\">Another signal is on the air: 12 kHz wide, 60 kHz above", page);
        Assert.Contains("id=\"limits\">Impulses are on the air", page);
        Assert.Contains("<dt>Antenna 1</dt><dd>8 dB, -36 dBFS</dd>", page);
        Assert.Contains("<rect class=\"other\"", page);
        Assert.Contains("peer: &lt;img src=x&gt;", page);
        Assert.DoesNotContain("<img", page);
        Assert.InRange(int.Parse(PacketsDelivered().Match(page).Groups[1].Value, CultureInfo.InvariantCulture), 3, 100);

        // The page's policy forbids every other origin, so loading anything from one would show here, as would a script's error.
        Assert.DoesNotContain("CONSOLE", console);
    }

    private static async Task<(string Page, string Console)> Browse(string address)
    {
        using ScratchFolder profile = new();
        string[] arguments =
        [
            "--headless", "--no-sandbox", "--disable-gpu", "--disable-breakpad", $"--user-data-dir={profile.Root}",
            "--enable-logging=stderr",
            "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--virtual-time-budget=4500", "--dump-dom", address,
        ];
        using Process browser = Process.Start(
            new ProcessStartInfo(Chromium, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        using CancellationTokenSource patience = new(TimeSpan.FromMinutes(3));
        using CancellationTokenRegistration hung = patience.Token.Register(() => browser.Kill(entireProcessTree: true));
        Task<string> console = browser.StandardError.ReadToEndAsync();
        return (await browser.StandardOutput.ReadToEndAsync(), await console);
    }

    [GeneratedRegex(@"id=""receiving"".*?Packets</dt><dd>(\d+)")]
    private static partial Regex PacketsDelivered();
}
