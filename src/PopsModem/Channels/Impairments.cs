namespace PopsModem.Channels;

/// <summary>What real radios and other people add to a channel, beside its paths and its noise.</summary>
/// <remarks>Frequencies are in cycles a sample and times in samples. Levels refer to the mean power of a burst.</remarks>
internal sealed record Impairments
{
    public static Impairments None { get; } = new();

    /// <summary>How far a burst's mean power lies under the amplifier's saturation; null for a linear transmitter.</summary>
    public double? AmplifierBackoffDb { get; init; }

    /// <summary>The rms phase error of both synthesisers together.</summary>
    public double PhaseNoiseDegrees { get; init; }

    /// <summary>The phase noise is flat up to this frequency, and falls by 20 dB a decade beyond.</summary>
    public double PhaseNoiseCorner { get; init; } = 0.01;

    /// <summary>The gain of the receiver's Q arm over that of its I arm.</summary>
    public double IqGainDb { get; init; }

    /// <summary>How far the receiver's two arms are short of a right angle.</summary>
    public double IqPhaseDegrees { get; init; }

    public IReadOnlyList<InterfererModel> Interferers { get; init; } = [];

    public bool IsNone =>
        this is { AmplifierBackoffDb: null, PhaseNoiseDegrees: 0, IqGainDb: 0, IqPhaseDegrees: 0, Interferers.Count: 0 };

    /// <summary>
    /// The same, as a receiver with another sample rate and tuning meets them. What lies outside its band is left out.
    /// </summary>
    /// <param name="rateRatio">Its sample rate over the one in which these are described.</param>
    /// <param name="carrier">Where it finds the link's carrier, in cycles of its own samples.</param>
    public Impairments SeenAt(double rateRatio, double carrier) => this with
    {
        PhaseNoiseCorner = PhaseNoiseCorner / rateRatio,
        Interferers =
            [.. Interferers.Select(each => each.SeenAt(rateRatio, carrier)).Where(each => Math.Abs(each.Centre) <= 0.5)],
    };
}
