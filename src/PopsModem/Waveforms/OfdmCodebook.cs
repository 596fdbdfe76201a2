using PopsModem.Channels;

namespace PopsModem.Waveforms;

/// <summary>The CP-OFDM baseline: for each size and prefix, pilot patterns from dense to sparse.</summary>
internal static class OfdmCodebook
{
    private const double SnrDb = 25;

    /// <summary>The prefix holds this many rms delay spreads of the channel that an entry is meant for.</summary>
    private const double SpreadsInPrefix = 5;

    /// <summary>An entry is meant for a Doppler that its pilots sample at twice the Nyquist rate.</summary>
    private const double DopplerCyclesBetweenPilots = 0.25;

    /// <summary>And for at most this share of a subcarrier spacing, at which ICI is (π · share)² / 6, or -18 dB.</summary>
    private const double MostDopplerSpacings = 0.1;

    private static readonly (int Subcarriers, int Prefix, (int Slots, int Points)[] Pilots)[] Shapes =
    [
        (32, 4, [(2, 3), (3, 2), (3, 3), (4, 3)]),
        (32, 8, [(2, 2), (3, 2), (4, 2)]),
        (32, 12, [(3, 1), (4, 1), (2, 2), (3, 2)]),
        (32, 16, [(3, 1), (4, 1), (5, 1)]),
        (64, 4, [(1, 6), (2, 4), (2, 6), (8, 6)]),
        (64, 8, [(1, 4), (2, 4), (4, 4), (8, 4)]),
        (64, 12, [(2, 2), (2, 3), (3, 2), (6, 3)]),
        (64, 16, [(2, 2), (2, 3), (3, 2), (6, 2)]),
        (128, 8, [(2, 8), (4, 8), (8, 12)]),
        (128, 16, [(1, 4), (2, 4), (4, 4), (8, 4)]),
        (128, 32, [(2, 2), (4, 2)]),
        (128, 48, [(4, 1), (8, 1), (4, 2)]),
        (256, 8, [(4, 16), (8, 16)]),
        (256, 16, [(2, 8), (4, 8)]),
        (256, 48, [(2, 3), (4, 3), (4, 2)]),
        (256, 64, [(2, 3), (4, 3), (4, 2)]),
        (512, 64, [(2, 6), (4, 4)]),
        (512, 96, [(2, 4), (4, 4)]),
    ];

    public static Codebook Build() => new(
        "ofdm", Shapes.SelectMany(
            shape => shape.Pilots.Select(p => Entry(shape.Subcarriers, shape.Prefix, new(p.Slots, p.Points)))));

    public static CodebookEntry Entry(int subcarriers, int prefix, PilotPattern pilots)
    {
        PulsePair plain = PulsePair.CpOfdm(subcarriers, prefix);
        double spread = prefix / SpreadsInPrefix;

        // A receiver aligns on the mean delay, so the window opens early enough for the first path, with a sample to spare.
        PulsePair pair = new(plain.Lattice, plain.Tx.ToArray(), plain.Rx.ToArray(), prefix - (int)Math.Round(spread + 0.5));
        double doppler = Math.Min(
            DopplerCyclesBetweenPilots / (pilots.SlotSpacing * pair.Lattice.SlotSamples), MostDopplerSpacings / subcarriers);
        return new CodebookEntry(
            $"ofdm-{subcarriers}+{prefix}-p{pilots.SlotSpacing}x{pilots.PointSpacing}",
            pair,
            CodebookEntry.MostCarriers(subcarriers),
            pilots,
            new ChannelStatistics(SnrDb, spread, doppler));
    }
}
