using System.Numerics;
using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>At most <paramref name="LimitDb"/> of the transmit energy may lie beyond the guard, on both sides together.</summary>
internal readonly record struct LeakageLimit(double LimitDb, double GuardSubcarriers);

/// <summary>A pair, with its exact score on the problem that it was made for.</summary>
/// <param name="LeakageDb">Null if the problem has no limit on it.</param>
internal sealed record DesignedPair(PulsePair Pair, double SinrDb, double? LeakageDb = null);

/// <summary>What a pulse pair is to be designed for.</summary>
internal sealed record DesignProblem(Lattice Lattice, int TxSamples, int RxSamples, ScatteringFunction Channel)
{
    public const int MaxPulseSamples = 16384;
    public const int MaxPulseSymbols = CodebookFile.MaxPulseSymbols;
    public const int MaxDopplerCycles = 32;

    /// <summary>Noise at -120 dB keeps the kernels invertible where the channel leaves them singular.</summary>
    private const double NoiseFloor = 1e-12;

    /// <summary>Removing more of all the interference than this leaves the best pulses as they are: matched filters.</summary>
    private const double LeastShareLeft = 1e-6;

    /// <summary>The paper's SNR: a symbol's energy over the noise density.</summary>
    public double EsN0Db { get; init; } = double.PositiveInfinity;

    public SyncErrors Errors { get; init; }

    public LeakageLimit? Leakage { get; init; }

    public RemovedNeighbours Removed { get; init; } = RemovedNeighbours.None;

    /// <summary>
    /// The noise that the search sees. U / (s·I + N) has the optimum of U / (I + N/s), so removing a share of all the
    /// interference is the same as adding noise.
    /// </summary>
    public double Noise => Math.Max(Decibels.ToPower(-EsN0Db), NoiseFloor) / Math.Max(Removed.ShareLeftOfAll, LeastShareLeft);

    /// <summary>The offset that centres the receive window on the transmit pulse as it arrives.</summary>
    public int CentredOffset => (int)Math.Round(Channel.MeanDelaySamples + Errors.LateSamples + ((TxSamples - RxSamples) / 2.0));

    /// <summary>Why it cannot be solved, or null if it can. The sentence starts with the settings at fault.</summary>
    public string? Fault => this switch
    {
        _ when Math.Min(TxSamples, RxSamples) < 2 || Math.Max(TxSamples, RxSamples) > LongestPulse =>
            $"pulse_symbols must give pulses of 2 to {LongestPulse} samples (at most {MaxPulseSymbols} symbols and "
                + $"{MaxPulseSamples} samples).",
        _ when (Channel.MaxDoppler + Errors.CarrierRange) * Math.Max(TxSamples, RxSamples) > MaxDopplerCycles =>
            $"doppler and cfo_range may together turn {MaxDopplerCycles} times within one pulse. Use fewer subcarriers.",
        { EsN0Db: not >= -50 } => "es_n0 must be -50 dB or more.",
        { Removed.Share: 1, EsN0Db: double.PositiveInfinity } =>
            "es_n0 must be given when neighbours are removed wholly: with no noise, the SINR has no maximum.",
        { Leakage.LimitDb: not (< 0 and > double.NegativeInfinity) } => "leakage must be below 0 dB, as in -80.",
        { Leakage.GuardSubcarriers: var guard } when !(guard > 0 && 2 * guard < Lattice.Subcarriers) =>
            $"guard must be above 0 and under {Lattice.Subcarriers / 2} subcarriers.",
        { Leakage.GuardSubcarriers: var guard } when 2 * guard * TxSamples > SpectralMask.MaxRank * Lattice.Subcarriers =>
            "guard must be narrower for so long a pulse: 2 · guard · pulse samples / subcarriers may be "
                + $"{SpectralMask.MaxRank} at most.",
        _ => Removed.FaultOn(Lattice),
    };

    private int LongestPulse => Math.Min(MaxPulseSamples, MaxPulseSymbols * Lattice.SymbolSamples);

    public void Check()
    {
        Errors.Check();
        BadInputException.ThrowIfAny(Fault);
    }

    public DesignedPair Score(Pulse tx, Pulse rx, int offset)
    {
        PulsePair pair = new(Lattice, Upright(tx), Upright(rx), offset);
        double? leakageDb = Leakage is { } leakage ? PulseSpectrum.LeakageDb(pair, leakage.GuardSubcarriers) : null;
        return new DesignedPair(pair, WaveformScore.SinrDb(pair, Channel, EsN0Db, Errors, Removed), leakageDb);
    }

    /// <summary>Neither a pulse's energy nor its phase matters: choose unit energy and a positive sum.</summary>
    private static IEnumerable<Complex> Upright(Pulse pulse)
    {
        Complex[] samples = pulse.Copy().Normalize().ToComplex();
        Complex sum = samples.Aggregate((a, b) => a + b);
        Complex turn = sum.Magnitude > 1e-9 ? Complex.Conjugate(sum) / sum.Magnitude : 1;
        return samples.Select(sample => sample * turn);
    }
}
