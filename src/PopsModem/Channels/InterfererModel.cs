using PopsModem.Signals;

namespace PopsModem.Channels;

internal enum InterfererKind
{
    /// <summary>Steady carriers: one, or a comb of spurs.</summary>
    Tone,

    /// <summary>Gaussian FSK with random bits, a modulation index of 1 and BT = 0.5.</summary>
    Fsk,

    /// <summary>Chirps of LoRa's kind, with random symbols.</summary>
    Chirp,

    /// <summary>Gaussian noise, flat over its width: what another OFDM system looks like.</summary>
    Noise,

    /// <summary>White noise in bursts with square edges: sparks and switching edges.</summary>
    Impulses,

    /// <summary>A recording, repeated for ever.</summary>
    Recording,
}

/// <summary>Somebody else's signal. Frequencies are in cycles a sample and times in samples.</summary>
/// <param name="SirDb">The mean power of our bursts over its power while it is on; for a comb, over each tone's.</param>
/// <param name="Centre">From our carrier.</param>
/// <param name="Width">Its bandwidth; for a comb, the span over which the tones are spread.</param>
internal sealed record InterfererModel(InterfererKind Kind, double SirDb, double Centre = 0, double Width = 0)
{
    /// <summary>The number of tones in a comb.</summary>
    public int Count { get; init; } = 1;

    /// <summary>A chirp lasts 2 to this power, over the width.</summary>
    public int SpreadingFactor { get; init; } = 7;

    /// <summary>Null if it never stops.</summary>
    public Bursts? Bursts { get; init; }

    /// <summary>Null if it keeps to its frequency.</summary>
    public Hops? Hops { get; init; }

    public Capture? Capture { get; init; }

    /// <summary>The only receive antenna that it reaches, from 0; null if it reaches all.</summary>
    public int? Antenna { get; init; }

    public static InterfererModel Impulses(double sirDb, double perSample, double lengthSamples) =>
        new(InterfererKind.Impulses, sirDb) { Bursts = new Bursts(lengthSamples, perSample) };

    /// <inheritdoc cref="Impairments.SeenAt"/>
    public InterfererModel SeenAt(double rateRatio, double carrier) => this with
    {
        // Impulses are white, so a wider receiver lets in more of their power; and a narrower one lets in less of wide noise.
        SirDb = SirDb - Decibels.FromPower(Kind switch
        {
            InterfererKind.Impulses => rateRatio,
            InterfererKind.Noise => Math.Min(1, rateRatio / (Width > 0 ? Width : 1)),
            _ => 1,
        }),
        Centre = carrier + (Centre / rateRatio),
        Width = (Kind == InterfererKind.Noise && Width == 0 ? 1 : Width) / rateRatio,
        Bursts = Bursts is { } bursts ? new Bursts(bursts.LengthSamples * rateRatio, bursts.PerSample / rateRatio) : null,
        Hops = Hops is { } hops ? new Hops(hops.Span / rateRatio, hops.DwellSamples * rateRatio) : null,
        Capture = Capture is { } capture ? capture with { RateRatio = capture.RateRatio * rateRatio } : null,
    };
}

/// <summary>Bursts of one length that start at random, <paramref name="PerSample"/> times a sample on average.</summary>
internal readonly record struct Bursts(double LengthSamples, double PerSample);

/// <summary>After each dwell, a new centre drawn evenly from a span about the interferer's own.</summary>
internal readonly record struct Hops(double Span, double DwellSamples);
