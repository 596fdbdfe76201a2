using System.Security.Cryptography;
using PopsModem.Coding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Link;

internal enum LinkDirection
{
    Both,

    /// <summary>One way, to any number of receivers.</summary>
    Send,

    /// <summary>One way, and never transmitting.</summary>
    Receive,
}

/// <summary>How one node behaves. The ends must agree on the key, the name, the codebook, the duplex and encryption.</summary>
internal sealed record LinkSettings
{
    public const int MaxPacketBytes = ushort.MaxValue;
    public const int MaxStationIdLength = 32;

    /// <summary>Holds air format 2's header, control bytes with a station identifier, and a small block at any MCS.</summary>
    public const int MinFormat2BurstSamples = 48_000;
    public const double MaxBurstSamples = 2_000_000;
    public const double MaxFec = 2;

    private const double MinBurstSamples = 10_000;

    private readonly int? _queueBytes;
    private readonly double? _maxQueueDelaySeconds;
    private readonly double? _timeoutSeconds;

    public required double SampleRate { get; init; }

    public required LinkKey Key { get; init; }

    public required Codebook Codebook { get; init; }

    /// <summary>Tells this link from others that share its frequency and key, or that have no key.</summary>
    public string Name { get; init; } = "pops";

    /// <summary>True where each direction has a frequency of its own, so that the nodes need not take turns.</summary>
    public bool FullDuplex { get; init; }

    public LinkDirection Direction { get; init; }

    /// <summary>The repair frames of a one-way sender, over its frames of packets.</summary>
    public double Fec { get; init; }

    public bool Encrypts { get; init; }

    /// <summary>What this node offers its peer. With none, it is on the air as a node that knows only wire format 1.</summary>
    public LinkAbilities Abilities { get; init; } = LinkAbilities.Flows | LinkAbilities.WeakSignals;

    /// <summary>What its greetings say: those abilities that its bursts have room for, and how it sends.</summary>
    public LinkAbilities Declared =>
        (MaxFrameSamples < MinFormat2BurstSamples ? Abilities & ~LinkAbilities.WeakSignals : Abilities)
        | (Codebook.Base is null ? 0 : LinkAbilities.SecondCodebook)
        | (Encrypts ? LinkAbilities.Encrypts : 0)
        | (TransmitLevel == TransmitLevel.Peak ? LinkAbilities.PeakLevel : 0);

    /// <summary>How many antennas this node receives on: 1, or 2 to be combined. The peer need not know.</summary>
    public int Antennas { get; init; } = 1;

    /// <summary>Pins the codebook entry that this node sends on.</summary>
    public string? Waveform { get; init; }

    /// <summary>Pins the MCS that this node sends at.</summary>
    public Mcs? Mcs { get; init; }

    /// <summary>The most passes that this node gives a block. By default four, or on a radio what the CPU has time for.</summary>
    public int? Passes { get; init; }

    /// <summary>The longest frame. By default 50 ms, or 50,000 samples where that is longer.</summary>
    public double? MaxBurstSeconds { get; init; }

    public TransmitLevel TransmitLevel { get; init; }

    /// <summary>Silence before each frame, for a transmitter that loses the start of a burst.</summary>
    public double LeadInSeconds { get; init; }

    /// <summary>Silence after each frame, for a transmitter that loses the end of a burst.</summary>
    public double TailSeconds { get; init; }

    /// <summary>How long a radio stays deaf after it has sent. Both ends keep to the larger of their two settings.</summary>
    public double GuardSeconds { get; init; }

    /// <summary>From the end of a burst to the start of its answer. It is learnt unless it is given.</summary>
    public double? RoundTripSeconds { get; init; }

    /// <summary>A packet's whole life, queueing and repeats together. By default 2 s, or 10 bursts.</summary>
    public double MaxQueueDelaySeconds
    {
        get => _maxQueueDelaySeconds ?? Math.Max(2, BurstsInSeconds(10));
        init => _maxQueueDelaySeconds = value;
    }

    /// <summary>Room for packets that wait. By default 256 KiB, or a byte for each sample of a burst if that is more.</summary>
    public int QueueBytes { get => _queueBytes ?? Math.Max(256 * 1024, MaxFrameSamples); init => _queueBytes = value; }

    /// <summary>False for a source that waits for room in the queue, and so needs no drops to slow it down.</summary>
    public bool ManagesQueue { get; init; } = true;

    /// <summary>After this long without hearing its peer, a node gives up the packets in flight and searches again.</summary>
    /// <remarks>By default 10 s, or 40 bursts. An idle link is checked ten times in that time.</remarks>
    public double TimeoutSeconds { get => _timeoutSeconds ?? Math.Max(10, BurstsInSeconds(40)); init => _timeoutSeconds = value; }

    /// <summary>A call sign or the like, sent in clear.</summary>
    public string? StationId { get; init; }

    public double StationIdIntervalSeconds { get; init; } = 600;

    public int MaxFrameSamples =>
        (int)(MaxBurstSeconds is { } seconds ? ToSamples(seconds) : Math.Clamp(ToSamples(0.05), 50_000, MaxBurstSamples));

    public long KeepAliveSamples => ToSamples(TimeoutSeconds / 10);

    public int? PinnedEntryIndex => Waveform is null ? null : Codebook.IndexOf(Waveform);

    /// <summary>The defaults, with the key of simulations, and codebook 2 unless another is given.</summary>
    public static LinkSettings Simulated(double sampleRate, Codebook? codebook = null) =>
        new() { SampleRate = sampleRate, Key = LinkKey.Simulated, Codebook = codebook ?? BuiltInCodebooks.Second };

    /// <summary>How many entries, from the first, a peer has: all, unless only this node has codebook 2.</summary>
    public int EntriesSharedWith(LinkAbilities peer) =>
        (Codebook.Base is { } older && (peer & LinkAbilities.SecondCodebook) == 0 ? older : Codebook).Entries.Count;

    public long ToSamples(double seconds) => (long)Math.Round(seconds * SampleRate);

    /// <exception cref="BadInputException">A setting is out of range; the message names it.</exception>
    public void Validate()
    {
        BadInputException.ThrowUnless(SampleRate is >= 1e3 and <= 1e9, "The link's sample rate must be from 1 kS/s to 1 GS/s.");
        BadInputException.ThrowUnless(
            InputLimits.IsName(Name), $"The link's name must be 1 to {InputLimits.MaxNameLength} printable characters.");
        string names = string.Join(", ", Codebook.Entries.Select(entry => entry.Name));
        BadInputException.ThrowUnless(PinnedEntryIndex != -1, $"The codebook has no waveform '{Waveform}'. It has {names}.");
        RequireSeconds("longest burst", MaxBurstSeconds, MinBurstSamples / SampleRate, MaxBurstSamples / SampleRate);
        BadInputException.ThrowUnless(
            Mcs is not { IsRepeated: true } || MaxFrameSamples >= MinFormat2BurstSamples,
            $"The MCS {Mcs} needs a longest burst of at least {MinFormat2BurstSamples / SampleRate:G4} seconds.");
        RequireSeconds("lead-in", LeadInSeconds, 0, Math.Min(2, MaxBurstSamples / SampleRate));
        RequireSeconds("tail", TailSeconds, 0, Math.Min(2, MaxBurstSamples / SampleRate));
        RequireSeconds("guard", GuardSeconds, 0, Greeting.MaxGuardSeconds);
        RequireSeconds("round trip", RoundTripSeconds, 0, 10);
        RequireSeconds("longest queue delay", MaxQueueDelaySeconds, 0.001, 3600);
        RequireSeconds("timeout", TimeoutSeconds, 0.1, 3600);
        RequireSeconds("station identifier's interval", StationIdIntervalSeconds, 1, 86_400);
        BadInputException.ThrowUnless(QueueBytes is >= 2048 and <= 1 << 24, "The link's queue must hold from 2 KiB to 16 MiB.");
        BadInputException.ThrowUnless(
            StationId is null || (StationId.Length is > 0 and <= MaxStationIdLength && StationId.All(IsPrintableAscii)),
            $"A station identifier is 1 to {MaxStationIdLength} printable ASCII characters.");
        BadInputException.ThrowUnless(
            Fec is >= 0 and <= MaxFec, $"The share of repair frames is a percentage up to {MaxFec:0%}, such as \"40%\".");
        BadInputException.ThrowUnless(
            !Encrypts || ChaCha20Poly1305.IsSupported, "Encryption needs ChaCha20-Poly1305, which this system's OpenSSL lacks.");
    }

    private double BurstsInSeconds(int bursts) => Math.Min(3600, (double)bursts * MaxFrameSamples / SampleRate);

    private static bool IsPrintableAscii(char character) => character is >= ' ' and <= '~';

    private static void RequireSeconds(string setting, double? seconds, double least, double most) =>
        BadInputException.ThrowUnless(
            seconds is null || (seconds >= least && seconds <= most),
            $"The link's {setting} must be from {least:G4} to {most:G5} seconds, not {seconds:G4}.");
}
