using PopsModem.Link;
using PopsModem.Waveforms;

namespace PopsModem;

/// <summary>How one end of a <see cref="PacketLink"/> behaves. Both need the same rate, key, name, codebook and duplex.</summary>
/// <param name="sampleRate">Samples a second, by which it turns its count of samples into time.</param>
/// <param name="key">The text of a key file, as <see cref="PacketLink.GenerateKey"/> makes it.</param>
public sealed class PacketLinkOptions(double sampleRate, string key)
{
    /// <summary>Tells this link from others that share its frequency and its key.</summary>
    public string Name { get; init; } = "pops";

    /// <summary>Null for the built-in waveforms.</summary>
    public WaveformCodebook? Codebook { get; init; }

    /// <summary>True if each direction has a frequency of its own, so that the ends need not take turns.</summary>
    public bool IsFullDuplex { get; init; }

    /// <summary>True to encrypt the packets, which are otherwise only authenticated. Both ends must agree.</summary>
    public bool IsEncrypted { get; init; }

    /// <summary>The longest burst. By default 50 ms, or 50,000 samples if that is longer.</summary>
    public TimeSpan? MaxBurst { get; init; }

    /// <summary>How long this end's radio is deaf after it has sent.</summary>
    public TimeSpan Guard { get; init; }

    /// <summary>A call sign of up to 32 ASCII characters, which is sent in clear.</summary>
    public string? StationId { get; init; }

    internal LinkSettings ToSettings()
    {
        ArgumentNullException.ThrowIfNull(key);
        LinkSettings settings = new()
        {
            SampleRate = sampleRate,
            Key = LinkKey.Parse(key),
            Codebook = Codebook?.Value ?? BuiltInCodebooks.Second,
            Name = Name,
            FullDuplex = IsFullDuplex,
            Encrypts = IsEncrypted,
            MaxBurstSeconds = MaxBurst?.TotalSeconds,
            GuardSeconds = Guard.TotalSeconds,
            StationId = StationId,
        };
        settings.Validate();
        return settings;
    }
}
