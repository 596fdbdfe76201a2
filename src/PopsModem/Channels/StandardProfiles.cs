using System.Text.Json;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>The 3GPP profiles: EPA, EVA and ETU of TS 36.104, and TDL-A to TDL-E of TR 38.901.</summary>
internal static class StandardProfiles
{
    /// <summary>EPA, EVA or ETU, whose delays are fixed in time.</summary>
    /// <param name="doppler">The largest Doppler shift, in cycles a sample.</param>
    public static ScatteringFunction Lte(string name, double sampleRate, double doppler) =>
        new(RayleighPaths(Find("lte", name), "delaysNs", sampleRate * 1e-9, doppler));

    /// <summary>TDL-A to TDL-E, stretched to an rms delay spread. D and E have a line of sight.</summary>
    /// <param name="doppler">The largest Doppler shift, in cycles a sample.</param>
    public static ScatteringFunction Tdl(string name, double delaySpreadSamples, double doppler)
    {
        JsonElement profile = Find("tdl", name);
        List<ChannelPath> paths = [.. RayleighPaths(profile, "normalisedDelays", delaySpreadSamples, doppler)];
        if (profile.GetProperty("lineOfSight") is { ValueKind: JsonValueKind.Object } direct)
        {
            paths.Add(new ChannelPath(
                direct.GetProperty("normalisedDelay").GetDouble() * delaySpreadSamples,
                Decibels.ToPower(direct.GetProperty("powerDb").GetDouble()),
                DopplerShift: direct.GetProperty("dopplerFraction").GetDouble() * doppler,
                Fades: false));
        }

        return new ScatteringFunction(paths);
    }

    private static IEnumerable<ChannelPath> RayleighPaths(JsonElement profile, string delays, double toSamples, double doppler) =>
        profile.GetProperty(delays).EnumerateArray().Zip(
            profile.GetProperty("powersDb").EnumerateArray(),
            (delay, power) =>
                new ChannelPath(delay.GetDouble() * toSamples, Decibels.ToPower(power.GetDouble()), DopplerSpread: doppler));

    private static JsonElement Find(string family, string name)
    {
        using Stream json = typeof(StandardProfiles).Assembly.GetManifestResourceStream("channel-profiles.json")!;
        using JsonDocument tables = JsonDocument.Parse(json);
        return tables.RootElement.GetProperty(family).EnumerateArray()
            .Single(profile => name.Equals(profile.GetProperty("name").GetString(), StringComparison.OrdinalIgnoreCase))
            .Clone();
    }
}
