using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>The paper's Algorithm 1: from a Gaussian, the best receive pulse and the best transmit pulse in turn.</summary>
internal static class PingPong
{
    public const int DefaultIterations = 30;
    public const int MaxIterations = 100_000;
    public const double DefaultPrecision = 1e-4;

    private const double PingTolerance = 1e-9;

    /// <summary>Its iterations are compared with the paper's own sums, so its Doppler basis is this much finer.</summary>
    private const double FinerBasis = 100;

    /// <param name="precision">The paper's ε: it stops once neither pulse, at unit energy, moves further in an iteration.</param>
    /// <param name="onIteration">Gets the SINR in dB after each ping and its pong.</param>
    public static DesignedPair Run(
        DesignProblem problem, int iterations = DefaultIterations, double precision = DefaultPrecision,
        Action<double>? onIteration = null)
    {
        problem.Check();
        BadInputException.ThrowUnless(iterations is >= 1 and <= MaxIterations, $"iterations must be from 1 to {MaxIterations}.");
        BadInputException.ThrowUnless(precision >= 0 && double.IsFinite(precision), "precision must be finite and not negative.");
        BadInputException.ThrowUnless(problem.Leakage is null, "leakage cannot go with ping-pong, which knows no mask.");
        PathGroup[] groups = CoarseChannel.Groups(problem);
        double basisTolerance = CoarseChannel.BasisTolerance(problem, groups) / FinerBasis;
        PingSolver ping = new(problem, groups, basisTolerance);
        PingSolver pong =
            new(problem with { TxSamples = problem.RxSamples, RxSamples = problem.TxSamples }, groups, basisTolerance);

        int offset = problem.CentredOffset;
        int planes = PathGroup.PlanesFor(groups);
        Pulse tx = StartingPulses.Gaussian(problem.Lattice, problem.TxSamples, planes);
        Pulse rx = StartingPulses.FirstGuess(problem.Lattice, problem.RxSamples, planes);
        for (int i = 0; i < iterations; i++)
        {
            Pulse lastTx = tx.Copy();
            Pulse lastRx = rx.Copy();
            ping.Ping(tx, rx, offset, PingTolerance);
            double sinr = pong.Ping(rx.Reverse(), tx.Reverse(), offset + rx.Length - tx.Length, PingTolerance);
            onIteration?.Invoke(Decibels.FromPower(sinr));
            if (Math.Max(tx.Reverse().DistanceTo(lastTx), rx.Reverse().DistanceTo(lastRx)) <= precision)
            {
                break;
            }
        }

        return problem.Score(tx, rx, offset);
    }
}
