using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem.Waveforms;

/// <summary>The mean powers at the output of a receive pulse, for pulses of unit energy and symbols of unit power.</summary>
/// <param name="Useful">From its own symbol.</param>
/// <param name="Interference">From all the other points of a full lattice.</param>
internal readonly record struct PairPowers(double Useful, double Interference)
{
    /// <summary>Rounding hides any power below this, so every SINR lies within ±150 dB.</summary>
    public const double Floor = 1e-15;

    /// <param name="esN0Db">The paper's SNR: a symbol's energy over the noise density.</param>
    public double SinrDb(double esN0Db = double.PositiveInfinity) =>
        Decibels.FromPower(Math.Max(Useful, Floor) / Math.Max(Interference + Decibels.ToPower(-esN0Db), Floor));
}

/// <summary>Scores a pulse pair on a channel, exactly, by the paper's model.</summary>
internal static class WaveformScore
{
    /// <summary>The share of the useful power that may be miscounted as interference.</summary>
    public const double Tolerance = 1e-14;

    public static double SinrDb(
        PulsePair pair, ScatteringFunction channel, double esN0Db = double.PositiveInfinity, SyncErrors errors = default) =>
        Of(pair, channel, errors).SinrDb(esN0Db);

    public static PairPowers Of(PulsePair pair, ScatteringFunction channel, SyncErrors errors = default) =>
        Of(pair, PathGroup.Of(channel, errors));

    public static PairPowers Of(PulsePair pair, IReadOnlyList<PathGroup> groups)
    {
        int planes = pair.IsComplex ? 2 : PathGroup.PlanesFor(groups);
        (Pulse tx, Pulse rx) = (Pulse.Of(pair.Tx, planes).Normalize(), Pulse.Of(pair.Rx, planes).Normalize());
        (Pulse useful, Pulse total) = (Pulse.Zero(rx.Length, planes), Pulse.Zero(rx.Length, planes));
        TotalKernel totalKernel = new(pair.Lattice, rx.Length, planes);
        foreach (PathGroup group in groups)
        {
            PathDistortion distortion = new(group, tx.Length, planes);
            UsefulKernel usefulKernel = new(group, rx.Length, planes, Tolerance);
            usefulKernel.SetPulse(distortion.Apply(tx), pair.RxOffset + distortion.Lead);
            usefulKernel.AddProduct(rx, useful);
            totalKernel.Add(group, distortion.Output, pair.RxOffset + distortion.Lead);
        }

        totalKernel.Complete();
        totalKernel.AddProduct(rx, total);
        return new PairPowers(rx.Dot(useful), Math.Max(rx.Dot(total) - rx.Dot(useful), 0));
    }
}
