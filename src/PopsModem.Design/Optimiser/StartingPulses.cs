using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>
/// Where searches start. Gaussians lead to the best pulses on harsh channels, and CP-OFDM's box does on mild ones.
/// </summary>
internal static class StartingPulses
{
    /// <summary>Gaussians of half and of twice the paper's variance, to two digits.</summary>
    private const double Narrow = 0.7;
    private const double Wide = 1.4;

    // Any small asymmetry serves. This one is in slots, and the box's in samples: a quarter keeps its edges off the samples.
    private const double GuessSkew = 0.1;
    private const double BoxSkew = 0.25;

    /// <summary>Stands for an edge of no length, without dividing by zero.</summary>
    private const double SharpEdgeSamples = 1e-3;

    /// <summary>The paper's start, exp(-π·t² / (N·Q)), made wider by a factor.</summary>
    public static Pulse Gaussian(Lattice lattice, int length, int planes, double width = 1) => Centred(
        length, planes, t => Math.Exp(-Math.PI * t * t / (width * width * lattice.SymbolSamples * lattice.Subcarriers)));

    /// <summary>
    /// A guess at a receive pulse. It is lopsided, so that no symmetry of the channel can hide the answer from it.
    /// </summary>
    public static Pulse FirstGuess(Lattice lattice, int length, int planes) => Centred(
        length, planes, t => 1 / (1 + Math.Pow((t / lattice.SlotSamples) - GuessSkew, 2)));

    /// <summary>A box of one slot, with raised-cosine edges of a given length.</summary>
    public static Pulse Box(Lattice lattice, int length, int planes, double edgeSamples) => Centred(length, planes, t =>
    {
        double inside = ((lattice.SlotSamples / 2.0) - Math.Abs(t - BoxSkew)) / Math.Max(edgeSamples, SharpEdgeSamples);
        return 1 + double.SinPi(Math.Clamp(inside, -0.5, 0.5));
    });

    public static Pulse[] All(Lattice lattice, int length, int planes) =>
    [
        Gaussian(lattice, length, planes),
        Box(lattice, length, planes, lattice.SlotSamples - lattice.PointsPerSlot),
        Box(lattice, length, planes, 0),
        Gaussian(lattice, length, planes, Narrow),
        Gaussian(lattice, length, planes, Wide),
    ];

    /// <summary>
    /// The CP-OFDM that a lattice contains (one slot sent, its last stride received), in windows of any length.
    /// </summary>
    public static (Pulse Tx, Pulse Rx, int Offset) CpOfdm(DesignProblem problem, int lateSamples)
    {
        int slot = problem.Lattice.SlotSamples;
        int stride = problem.Lattice.PointsPerSlot;
        (Pulse tx, int txStart) = Ones(slot, problem.TxSamples);
        (Pulse rx, int rxStart) = Ones(stride, problem.RxSamples);
        return (tx, rx, txStart + slot - stride + lateSamples - rxStart);
    }

    private static (Pulse Pulse, int Start) Ones(int count, int length)
    {
        Pulse pulse = Pulse.Zero(length, 1);
        int start = Math.Max(0, (length - count) / 2);
        pulse[0].Slice(start, Math.Min(count, length)).Fill(1);
        return (pulse, start);
    }

    private static Pulse Centred(int length, int planes, Func<double, double> shape)
    {
        Pulse pulse = Pulse.Zero(length, planes);
        for (int i = 0; i < length; i++)
        {
            pulse.Values[i] = shape(i - ((length - 1) / 2.0));
        }

        return pulse.Normalize();
    }
}
