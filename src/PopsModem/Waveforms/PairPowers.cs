using PopsModem.Signals;

namespace PopsModem.Waveforms;

/// <summary>The mean powers at the output of a receive pulse, for pulses of unit energy and symbols of unit power.</summary>
/// <param name="Useful">From its own symbol: the paper's P_S, (13).</param>
/// <param name="Interference">ISI and ICI, from all the other points of a full lattice, less any removed: its P_I, (15).</param>
internal readonly record struct PairPowers(double Useful, double Interference)
{
    /// <summary>Rounding hides any power below this, so every SINR lies within ±150 dB.</summary>
    public const double Floor = 1e-15;

    /// <summary>The paper's (21), with the noise of (17).</summary>
    /// <param name="esN0Db">The paper's SNR: a symbol's energy over the noise density.</param>
    public double SinrDb(double esN0Db = double.PositiveInfinity) =>
        Decibels.FromPower(Math.Max(Useful, Floor) / Math.Max(Interference + Decibels.ToPower(-esN0Db), Floor));
}
