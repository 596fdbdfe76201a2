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
    private const int GoodputSeeds = 5;

    private static readonly Dictionary<string, Func<bool>> Parts = new()
    {
        ["goodput"] = Goodput,
        ["fixed"] = AgainstFixedModes,
        ["journey"] = AgainstSingleEntries,
        ["ofdm"] = AgainstOfdm,
        ["recovery"] = Recovery,
        ["one-way"] = OneWay,
        ["million"] = MillionPackets,
    };

    private static IEnumerable<(string Name, ScatteringFunction Channel)> StandardChannels =>
    [
        ("EVA, 70 Hz", StandardProfiles.Lte("eva", Second, 70e-6)),
        ("ETU, 300 Hz", StandardProfiles.Lte("etu", Second, 300e-6)),
        ("TDL-A, 300 ns, 100 Hz", StandardProfiles.Tdl("tdl-a", 0.3, 100e-6)),
        ("TDL-C, 3 µs, 500 Hz", StandardProfiles.Tdl("tdl-c", 3, 500e-6)),
        ("TDL-D, 1 µs, 1 kHz", StandardProfiles.Tdl("tdl-d", 1, 1000e-6)),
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

    /// <summary>Prints a table of one row. The table command joins those that are headed alike.</summary>
    private static bool Verdict(string what, string figure, string target, bool met)
    {
        Console.WriteLine($"| | Measured | Target |\n|---|---|---|\n| {what} | {figure} | {target}{(met ? "" : ": MISSED")} |\n");
        return met;
    }

    private static string Describe(Codebook codebook, Mode? mode) =>
        mode is { } known ? $"{codebook.Entries[known.EntryIndex].Name}, {known.Mcs}" : "none";

    private static bool Goodput()
    {
        (string Name, Scenario Scenario)[] rows =
        [
            .. ReferenceChannels.All.Concat(StandardChannels).Select(known => (known.Name, Over(Leg(known, 10)))),
            ("The journey", Over(ReferenceChannels.Journey(4 * Second))),
        ];
        IEnumerable<int> seeds = Enumerable.Range(1, GoodputSeeds);
        SimulationResult[] runs = Cores.Map(
            rows.SelectMany(row => seeds.Select(seed => row.Scenario with { Seed = seed })), each => LinkSimulation.Run(each));

        // Seed 1 has a column of its own, since it is the run that check_figures.py repeats.
        Console.WriteLine("| Channel | Median | Its seeds | Seed 1 | Its usual mode |\n|---|---|---|---|---|");
        foreach ((string name, SimulationResult[] ofRow) in rows.Select(row => row.Name).Zip(runs.Chunk(GoodputSeeds)))
        {
            double[] sorted = [.. ofRow.Select(run => run.Goodput).Order()];
            SimulationResult first = ofRow[0];
            string mode = first.Legs is [var only] ? Describe(first.Scenario.Link.Codebook, only.UsualMode) : "";
            Console.WriteLine(
                $"| {name} | {sorted[GoodputSeeds / 2]:F2} | {sorted[0]:F2} to {sorted[^1]:F2} | {first.Goodput:F2} | {mode} |");
        }

        Console.WriteLine();
        return runs.All(run => run.Faults == 0);
    }

    private static bool AgainstFixedModes()
    {
        static (double Ratio, string Name) Compare((string Name, ScatteringFunction Channel) known)
        {
            Scenario scenario = Over(Leg(known, 10));
            SimulationResult adaptive = LinkSimulation.Run(scenario);
            (Mode mode, double goodput) = FixedModeSearch.Best(scenario, adaptive.Legs[0].UsualMode ?? Mode.Robust);
            Console.Error.WriteLine(
                $"{known.Name}: {adaptive.Goodput:F2} against {goodput:F2} on {Describe(scenario.Link.Codebook, mode)}");
            return (adaptive.Goodput / goodput, known.Name);
        }

        (double ratio, string name) = ReferenceChannels.All.Concat(StandardChannels).Select(Compare).Min();
        const string What = "Goodput against the best fixed mode, on the worst of the ten channels";
        return Verdict(What, $"{100 * ratio:F0}% ({name})", "90%", ratio >= 0.9);
    }

    private static bool AgainstSingleEntries()
    {
        static double Goodput(string? waveform, long legSamples)
        {
            Scenario journey = Over(ReferenceChannels.Journey(legSamples));
            return LinkSimulation.Run(journey with { Link = journey.Link with { Waveform = waveform } }).Goodput;
        }

        IEnumerable<string> names = BuiltInCodebooks.Second.Entries.Select(entry => entry.Name);
        IEnumerable<string> finalists = Cores.Map(names, name => (Name: name, Goodput: Goodput(name, Second / 2)))
            .OrderByDescending(run => run.Goodput).Take(3).Select(run => run.Name);
        (double single, string best) = Cores.Map(finalists, name => (Goodput(name, 4 * Second), name)).Max();
        double ratio = Goodput(null, 4 * Second) / single;
        const string What = "Goodput on the journey, against the best single entry with its MCS still adapting";
        return Verdict(What, $"{ratio:F2}× ({single:F2} on {best})", "1.25", ratio >= 1.25);
    }

    private static bool AgainstOfdm()
    {
        Scenario scenario = Over(Leg(("paper", ReferenceChannels.Named("paper")), 10));
        double adaptive = LinkSimulation.Run(scenario).Goodput;
        scenario = scenario with { Link = scenario.Link with { Codebook = BuiltInCodebooks.OfdmBaseline } };
        (Mode mode, double ofdm) = FixedModeSearch.Best(scenario, LinkSimulation.Run(scenario).Legs[0].UsualMode ?? Mode.Robust);
        string figure = $"{adaptive / ofdm:F2}× ({ofdm:F2} on {Describe(scenario.Link.Codebook, mode)})";
        const string What = "Goodput on paper, against the same link on the best fixed CP-OFDM";
        return Verdict(What, figure, "1.15", adaptive >= 1.15 * ofdm);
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

        IEnumerable<int> indices = Enumerable.Range(0, all.Count);
        (int From, int To)[] changes = [.. indices.SelectMany(from => indices.Where(to => to != from).Select(to => (from, to)))];
        double[] seconds = Cores.Map(changes, change => Seconds(change.From, change.To));
        return Verdict(
            $"Back to 80% of the new goodput, over all {changes.Length} sudden changes between the five",
            $"{seconds.Min():F2} to {seconds.Max():F2} s",
            "1 s",
            seconds.Max() <= 1);
    }

    private static bool OneWay()
    {
        (long Offered, long Delivered, double MostAddedSeconds)[] runs =
            Cores.Map([1, 2, 3], seed => OneWayRepair.Run(fec: 0.4, frameLoss: 0.1, seconds: 30, seed));
        long offered = runs.Sum(run => run.Offered);
        double percent = 100.0 * runs.Sum(run => run.Delivered) / offered;
        double addedMs = 1e3 * runs.Max(run => run.MostAddedSeconds);
        const string What = "One way, `fec = \"40%\"`, a tenth of the frames lost: packets delivered";
        return Verdict(What, $"{percent:F2}% of {offered:N0}", "99.5%", percent >= 99.5)
            & Verdict("The most delay that repair added", $"{addedMs:F0} ms", "150 ms", addedMs <= 150);
    }

    /// <summary>Each round crosses the five channels, a blackout and a loss of feedback, and restarts each node once.</summary>
    private static bool MillionPackets()
    {
        const int Rounds = 41;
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
        long delivered = run.Total(ledger => ledger.Delivered);
        return Verdict(
            $"Packets corrupted, duplicated, out of order or lost uncounted, through fades and {2 * Rounds} restarts",
            $"{run.Faults} of {delivered:N0} delivered",
            "0 in a million",
            run.Faults == 0 && delivered >= 1e6);
    }
}
