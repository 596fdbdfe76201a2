using PopsModem.Channels;

namespace PopsModem;

/// <summary>What a <see cref="ChannelSimulator"/> adds to its paths. By default, nothing.</summary>
public sealed class ChannelSimulatorOptions
{
    /// <summary>Decides all that is random.</summary>
    public int Seed { get; init; }

    /// <summary>The mean power of the frames that go in, to which the SNR, the back-off and each SIR refer.</summary>
    public double SignalPowerDbfs { get; init; } = -14;

    /// <summary>That power over the noise power in the whole sampled band.</summary>
    public double SnrDb { get; init; } = double.PositiveInfinity;

    /// <summary>Positive moves the signal up.</summary>
    public double CarrierOffsetCyclesPerSample { get; init; }

    /// <summary>Positive for a transmitter whose clock is fast, so that fewer samples come out than go in.</summary>
    public double ClockOffsetPpm { get; init; }

    /// <summary>How far the mean power lies under the transmit amplifier's saturation; null for a linear one.</summary>
    public double? AmplifierBackoffDb { get; init; }

    /// <summary>The rms phase error of both synthesisers together.</summary>
    public double PhaseNoiseDegrees { get; init; }

    /// <summary>The phase noise is flat up to here, and falls by 20 dB a decade beyond.</summary>
    public double PhaseNoiseCornerCyclesPerSample { get; init; } = Impairments.None.PhaseNoiseCorner;

    /// <summary>The gain of the receiver's Q arm over that of its I arm.</summary>
    public double IqGainDb { get; init; }

    /// <summary>How far the receiver's two arms are short of a right angle.</summary>
    public double IqPhaseDegrees { get; init; }

    /// <summary>Other people's signals.</summary>
    public IReadOnlyList<SimulatedInterferer> Interferers { get; init; } = [];

    internal Impairments ToImpairments() => new()
    {
        AmplifierBackoffDb = AmplifierBackoffDb is null
            ? null
            : Require.InRange(AmplifierBackoffDb.Value, InputLimits.MinBackoffDb, InputLimits.MaxBackoffDb),
        PhaseNoiseDegrees = Require.InRange(PhaseNoiseDegrees, 0, 180),
        PhaseNoiseCorner = Require.InRange(PhaseNoiseCornerCyclesPerSample, 1e-7, 0.5),
        IqGainDb = Require.InRange(IqGainDb, -InputLimits.MaxIqGainDb, InputLimits.MaxIqGainDb),
        IqPhaseDegrees = Require.InRange(IqPhaseDegrees, -90, 90),
        Interferers = [.. Interferers.Select(interferer => interferer.Value)],
    };
}
