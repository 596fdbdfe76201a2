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
    /// Calls the first entry all-round, and sorts and names the others. Namesakes are numbered, the most robust first.
    /// </summary>
    public static IEnumerable<CodebookEntry> Arrange(CodebookEntry[] entries) =>
    [
        Renamed(entries[0], BuiltInCodebooks.AllRound),
        .. from entry in entries.Skip(1)
           orderby Classes(entry.DesignedFor), entry.DesignedFor.SnrDb
           group entry by Classes(entry.DesignedFor) into alike
           from member in alike.Index()
           let name = $"{Echoes[alike.Key.Echoes].Word}-{Fading[alike.Key.Fading].Word}"
           select Renamed(member.Item, member.Index == 0 ? name : $"{name}-{member.Index + 1}"),
    ];

    /// <summary>To two significant digits.</summary>
    public static double Rounded(double value) =>
        double.Parse(value.ToString("G2", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private static (int Echoes, int Fading) Classes(ChannelStatistics channel) => (
        Array.FindIndex(Echoes, echoes => channel.DelaySpreadSamples <= echoes.UpToSamples),
        Array.FindIndex(Fading, fading => channel.Doppler <= fading.UpToDoppler));

    private static CodebookEntry Renamed(CodebookEntry entry, string name) =>
        new(name, entry.Pair, entry.Carriers, entry.Pilots, entry.DesignedFor);
}
