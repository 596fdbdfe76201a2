using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Service.Status;

/// <summary>The codebook's map for the status page: which entry is best at each delay spread and Doppler shift.</summary>
internal sealed class CodebookView(Codebook codebook, double sampleRate)
{
    private const int Cells = 24;
    private const int SnrStepDb = 5;

    private readonly ConcurrentDictionary<int, Lazy<WinnerMap>> _maps = [];

    /// <param name="snrDb">The measured SNR, if there is one. A map is worked out once for each step of it.</param>
    public JsonObject ToJson(double? snrDb)
    {
        int stepDb = SnrStepDb * Math.Clamp((int)Math.Round((snrDb ?? 25) / SnrStepDb), 1, 6);
        WinnerMap map = _maps.GetOrAdd(stepDb, snr => new(() => new WinnerMap(codebook, snr, Cells, Cells))).Value;
        JsonArray Row(int row) => new([.. Enumerable.Range(0, Cells).Select(column => (JsonNode?)map[column, row])]);
        return new JsonObject
        {
            ["snr_db"] = stepDb,
            ["entries"] = new JsonArray([.. codebook.Entries.Select(entry => (JsonNode)entry.Name)]),
            ["delay_spread_s"] = new JsonArray(map.DelaySpreadAt(0) / sampleRate, map.DelaySpreadAt(Cells) / sampleRate),
            ["doppler_hz"] = new JsonArray(map.DopplerAt(0) * sampleRate, map.DopplerAt(Cells) * sampleRate),
            ["winners"] = new JsonArray([.. Enumerable.Range(0, Cells).Select(Row)]),
        };
    }
}
