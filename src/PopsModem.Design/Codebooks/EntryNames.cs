using System.Globalization;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>Names entries by the echoes and the fading that they are for, as in <c>long-slow</c>.</summary>
internal static class EntryNames
{
    private static readonly (double UpToSamples, string Word)[] Echoes =
        [(0.6, "flat"), (2, "short"), (6, "mid"), (double.MaxValue, "long")];
    private static readonly (double UpToDoppler, string Word)[] Fading =
        [(4e-5, "still"), (3e-4, "slow"), (1.2e-3, "brisk"), (double.MaxValue, "fast")];

    /// <summary>
    /// Sorts and names the entries that have no name yet. Namesakes are numbered, the most robust first.
    /// </summary>
    /// <param name="named">So many at the start keep their places and names. If none does, the first is called all-round.</param>
    public static IEnumerable<CodebookEntry> Arrange(CodebookEntry[] entries, int named)
    {
        List<CodebookEntry> arranged = named > 0 ? [.. entries[..named]] : [Renamed(entries[0], BuiltInCodebooks.AllRound)];
        foreach (CodebookEntry entry in entries.Skip(arranged.Count)
            .OrderBy(entry => (Classes(entry.DesignedFor), entry.DesignedFor.SnrDb)))
        {
            (int echoes, int fading) = Classes(entry.DesignedFor);
            string stem = $"{Echoes[echoes].Word}-{Fading[fading].Word}";
            string name = Enumerable.Range(1, Codebook.MaxEntries)
                .Select(number => number == 1 ? stem : $"{stem}-{number}")
                .First(free => !arranged.Exists(other => other.Name.Equals(free, StringComparison.OrdinalIgnoreCase)));
            arranged.Add(Renamed(entry, name));
        }

        return arranged;
    }

    /// <summary>To two significant digits.</summary>
    public static double Rounded(double value) =>
        double.Parse(value.ToString("G2", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private static (int Echoes, int Fading) Classes(ChannelStatistics channel) => (
        Array.FindIndex(Echoes, echoes => channel.DelaySpreadSamples <= echoes.UpToSamples),
        Array.FindIndex(Fading, fading => channel.Doppler <= fading.UpToDoppler));

    private static CodebookEntry Renamed(CodebookEntry entry, string name) =>
        new(name, entry.Pair, entry.Carriers, entry.Pilots, entry.DesignedFor);
}
