using PopsModem.Design.Optimiser;
using PopsModem.Waveforms;

namespace PopsModem.Design;

/// <summary>What a pulse pair is to be designed for.</summary>
/// <param name="subcarriers">Q, an even number.</param>
/// <param name="symbolSamples">N: more than Q, and even on the quincunx lattice.</param>
public sealed class PulseOptions(ChannelModel channel, int subcarriers, int symbolSamples)
{
    /// <summary>False for the rectangular lattice.</summary>
    public bool IsQuincunx { get; init; } = true;

    /// <summary>D: the length of each pulse, in symbols.</summary>
    public double PulseSymbols { get; init; } = 3;

    /// <summary>A symbol's energy over the noise density. By default there is no noise.</summary>
    public double EsN0Db { get; init; } = double.PositiveInfinity;

    /// <summary>The most transmit energy, such as -80 dB, beyond so many subcarriers on either side; null for no limit.</summary>
    /// <remarks>If no pulse of that length can keep it, the one that comes nearest is made.</remarks>
    public (double LimitDb, double GuardSubcarriers)? Leakage { get; init; }

    /// <summary>The pair is made for any carrier error within ± this.</summary>
    public double CarrierOffsetRangeCyclesPerSample { get; init; }

    /// <summary>The pair is made for any timing error within ± this.</summary>
    public double TimingRangeSamples { get; init; }

    internal DesignProblem ToProblem()
    {
        ArgumentNullException.ThrowIfNull(channel);
        Lattice lattice = new(IsQuincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, subcarriers, symbolSamples);
        int length = (int)Math.Round(Require.InRange(PulseSymbols, 0, DesignProblem.MaxPulseSymbols) * symbolSamples);
        return new DesignProblem(lattice, length, length, channel.Value)
        {
            EsN0Db = EsN0Db,
            Leakage = Leakage is { } limit ? new LeakageLimit(limit.LimitDb, limit.GuardSubcarriers) : null,
            Errors = new SyncErrors(CarrierRange: CarrierOffsetRangeCyclesPerSample, TimingRangeSamples: TimingRangeSamples),
        };
    }
}
