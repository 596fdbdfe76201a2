using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Design;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>The adaptive link against its targets: 25 dB, 1 MS/s, half duplex, 5 ms of latency and bursts of 50 ms.</summary>
internal static class LinkTargets
{
    private const long Second = 1_000_000;

    private static readonly Dictionary<string, Func<bool>> Parts = new()
    {
        ["fixed"] = AgainstFixedModes,
        ["journey"] = AgainstSingleEntries,
        ["ofdm"] = AgainstOfdm,
        ["recovery"] = Recovery,
        ["million"] = MillionPackets,
    };

    private static IEnumerable<(string Name, ScatteringFunction Channel)> StandardChannels =>
    [
        ("EVA, 70 Hz", StandardProfiles.Lte("eva", Second, 70e-6)),
        ("ETU, 300 Hz", StandardProfiles.Lte("etu", Second, 300e-6)),
        ("TDL-A, 300 ns, 100 Hz", StandardProfiles.Tdl("tdl-a", 0.3, 100e-6)),
        ("TDL-C, 3 us, 500 Hz", StandardProfiles.Tdl("tdl-c", 3, 500e-6)),
        ("TDL-D, 1 us, 1 kHz", StandardProfiles.Tdl("tdl-d", 1, 1000e-6)),
    ];

    /// <param name="names">The parts to run; all of them if there are none.</param>
    public static bool Run(string[] names)
    {
        if (names.Except(Parts.Keys).Any())
        {
            Console.Error.WriteLine($"The parts are: {string.Join(", ", Parts.Keys)}.");
            return false;
        }

        bool[] verdicts = [.. (names.Length == 0 ? [.. Parts.Keys] : names).Select(name => Parts[name]())];
        return verdicts.All(met => met);
    }

    private static Scenario Over(params IReadOnlyList<ChannelLeg> legs) =>
        new() { Link = LinkSettings.Simulated(Second), Legs = legs };

    private static ChannelLeg Leg((string Name, ScatteringFunction Channel) known, double seconds) =>
        new(known.Name, (long)(seconds * Second), known.Channel, ReferenceChannels.SnrDb);

    private static bool Verdict(string what, string figure, string target, bool met)
    {
        Console.WriteLine($"{what}: {figure}. The target, {target}, is {(met ? "met" : "MISSED")}.\n");
        return met;
    }

    private static string Describe(Codebook codebook, Mode? mode) =>
        mode is { } known ? $"{codebook.Entries[known.EntryIndex].Name}, {known.Mcs}" : "none";

    private static bool AgainstFixedModes()
    {
        Console.WriteLine("| Channel | Adaptive | Its usual mode | Best fixed | Its mode | Ratio |\n|---|---|---|---|---|---|");
        double worst = double.MaxValue;
        foreach ((string Name, ScatteringFunction Channel) known in ReferenceChannels.All.Concat(StandardChannels))
        {
            Scenario scenario = Over(Leg(known, 10));
            SimulationResult adaptive = LinkSimulation.Run(scenario);
            (Mode mode, double goodput) = FixedModeSearch.Best(scenario, adaptive.Legs[0].UsualMode ?? Mode.Robust);
            worst = Math.Min(worst, adaptive.Goodput / goodput);
            Console.WriteLine(
                $"| {known.Name} | {adaptive.Goodput:F2} | {Describe(scenario.Link.Codebook, adaptive.Legs[0].UsualMode)} "
                + $"| {goodput:F2} | {Describe(scenario.Link.Codebook, mode)} | {100 * adaptive.Goodput / goodput:F0}% |");
        }

        return Verdict("Against the best fixed mode, at worst", $"{100 * worst:F1}%", "90%", worst >= 0.9);
    }

    private static bool AgainstSingleEntries()
    {
        static double Goodput(string? waveform, long legSamples)
        {
            Scenario journey = Over(ReferenceChannels.Journey(legSamples));
            return LinkSimulation.Run(journey with { Link = journey.Link with { Waveform = waveform } }).Goodput;
        }

        IEnumerable<string> names = BuiltInCodebooks.Default.Entries.Select(entry => entry.Name);
        IEnumerable<string> finalists = Cores.Map(names, name => (Name: name, Goodput: Goodput(name, Second)))
            .OrderByDescending(run => run.Goodput).Take(3).Select(run => run.Name);
        (string best, double single) =
            Cores.Map(finalists, name => (name, Goodput(name, 4 * Second))).MaxBy(run => run.Item2);
        double adaptive = Goodput(null, 4 * Second);
        string figure = $"{adaptive:F2} bits a sample against {single:F2} on {best}, {adaptive / single:F2} times";
        return Verdict("The journey against the best single entry", figure, "1.25", adaptive >= 1.25 * single);
    }

    private static bool AgainstOfdm()
    {
        Scenario scenario = Over(Leg(("paper", ReferenceChannels.Named("paper")), 10));
        double adaptive = LinkSimulation.Run(scenario).Goodput;
        scenario = scenario with { Link = scenario.Link with { Codebook = BuiltInCodebooks.OfdmBaseline } };
        (Mode mode, double ofdm) = FixedModeSearch.Best(scenario, LinkSimulation.Run(scenario).Legs[0].UsualMode ?? Mode.Robust);
        string figure =
            $"{adaptive:F2} against {ofdm:F2} on {Describe(scenario.Link.Codebook, mode)}, {adaptive / ofdm:F2} times";
        return Verdict("The paper's channel against the best fixed CP-OFDM", figure, "1.15", adaptive >= 1.15 * ofdm);
    }

    /// <summary>From the change to the end of the first quarter second that reaches 80% of the steady goodput.</summary>
    /// <remarks>The second after it must do so too, or a lucky moment would count.</remarks>
    private static bool Recovery()
    {
        const long Change = 3 * Second, Window = Second / 4, Step = Second / 40;
        IReadOnlyList<(string Name, ScatteringFunction Channel)> all = ReferenceChannels.All;
        double[] steady =
            Cores.Map(all, known => LinkSimulation.Run(Over(Leg(known, 10))).ForwardGoodput(2 * Second, 10 * Second));
        double Seconds(int from, int to)
        {
            Scenario scenario = Over(Leg(all[from], 3), Leg(all[to], 2.5)) with { Seed = 2 + (5 * from) + to };
            SimulationResult run = LinkSimulation.Run(scenario);
            return Enumerable.Range(0, 50).Select(i => Change + (i * Step))
                .Where(start => run.ForwardGoodput(start, start + Window) >= 0.8 * steady[to])
                .Where(start => run.ForwardGoodput(start + Window, start + Window + Second) >= 0.8 * steady[to])
                .Select(start => (double)(start + Window - Change) / Second).FirstOrDefault(double.PositiveInfinity);
        }

        Console.WriteLine($"| Seconds from, to | {string.Join(" | ", all.Select(known => known.Name))} |");
        Console.WriteLine("|---|---|---|---|---|---|");
        double worst = 0;
        for (int from = 0; from < all.Count; from++)
        {
            double[] row = Cores.Map(Enumerable.Range(0, all.Count), to => to == from ? 0 : Seconds(from, to));
            worst = Math.Max(worst, row.Max());
            IEnumerable<string> cells = row.Select(seconds => seconds == 0 ? "" : $"{seconds:F2}");
            Console.WriteLine($"| {all[from].Name} | {string.Join(" | ", cells)} |");
        }

        return Verdict("Back to 80% after a sudden change, at worst", $"{worst:F2} s", "1 s", worst <= 1);
    }

    /// <summary>Each round crosses the five channels, a blackout and a loss of feedback, and restarts each node once.</summary>
    private static bool MillionPackets()
    {
        const int Rounds = 28;
        ChannelLeg clear = new("clear", Second / 4, ScatteringFunction.Ideal, 25), dark = clear with { SnrDb = -20 };
        ChannelLeg fades = new("fades", Second / 2, ScatteringFunction.FromTaps(1, 1, 5e-6), 12);
        ChannelLeg[] Repeat(params ChannelLeg[] round) => [.. Enumerable.Repeat(round, Rounds).SelectMany(legs => legs)];
        IReadOnlyList<ChannelLeg> journey = ReferenceChannels.Journey(Second);
        SimulationResult run = LinkSimulation.Run(Over(Repeat([.. journey, dark, fades, clear])) with
        {
            BackLegs = Repeat([.. journey, dark, fades, dark]),
            Restarts = [.. Enumerable.Range(0, 2 * Rounds).Select(i => new Restart((4 * i) + 3, (NodeName)(i % 2)))],
            BackBitsPerSecond = Scenario.Saturating,
            PacketBytes = PacketLedger.MinPacketBytes,
        });
        (long delivered, long dropped) = (run.Total(ledger => ledger.Delivered), run.Total(ledger => ledger.Dropped));
        return Verdict(
            "Packets corrupted, duplicated, out of order or lost uncounted",
            $"{run.Faults}, with {delivered} delivered, {dropped} dropped and counted, and {2 * Rounds} restarts",
            "0 in a million",
            run.Faults == 0 && delivered >= 1e6);
    }
}
