using System.Numerics;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>
/// One descent from one starting pulse, which can be taken further at any time. It always meets the mask, if it can.
/// </summary>
/// <remarks>
/// The mask enters as a penalty, price/p · (leakage / limit)^p. At the optimum the price equals the dB of SINR that one dB of
/// leakage is worth, and each descent corrects it by how far from the limit it ended (the exponential multiplier method).
/// </remarks>
internal sealed class PulseSearch
{
    private const double PenaltyPower = 4;
    private const double FirstPrice = 0.02;

    // One descent changes the price by a factor of about 30 at most, lest one that ended far from the limit overshoot.
    private const double LeastPriceChange = 0.03;
    private const double MostPriceChange = 30;

    /// <summary>The curvature of -ln SINR is about the SINR over this. It scales only the preconditioner.</summary>
    private const double SinrOverCurvature = 10;

    /// <summary>A limit that no pulse can meet is raised to this much over the least leakage, so that one can.</summary>
    private const double OverLeastLeakage = 1.001;

    /// <summary>The mask is aimed at from this far inside, so that another program's rounding still finds it met.</summary>
    private const double MarginDb = 0.02;

    /// <summary>Rounding hides leakage below about -135 dB from the search.</summary>
    private const double LeastLimit = 1e-13;

    private readonly DesignProblem _problem;
    private readonly PathGroup[] _groups;
    private readonly SinrObjective _objective;
    private readonly SpectralMask? _mask;
    private readonly double _limit;
    private readonly Lbfgs _lbfgs;
    private readonly Pulse _leaking;
    private double _price = FirstPrice;

    public PulseSearch(DesignProblem problem, PathGroup[] groups, SpectralMask? mask, Pulse start, int offset)
    {
        _problem = problem;
        _groups = groups;
        _mask = mask;
        Tx = start.Copy();
        _objective = new SinrObjective(problem, groups) { Offset = offset };
        _lbfgs = new Lbfgs(start.Length, start.Planes);
        _leaking = start.Copy();
        if (mask is not null && problem.Leakage is { } leakage)
        {
            double reachable = Math.Max(OverLeastLeakage * mask.LeastLeakage, LeastLimit);
            _limit = Math.Max(Decibels.ToPower(leakage.LimitDb - MarginDb) - (LeastLimit / 2), reachable);
        }

        Settle();
    }

    public Pulse Tx { get; }

    public int Offset => _objective.Offset;

    /// <summary>On the optimiser's own, slightly coarser channel.</summary>
    public double SinrDb { get; private set; }

    /// <param name="leastGainDb">It stops early when twenty steps gain less than this.</param>
    public PulseSearch Descend(int evaluations, double leastGainDb)
    {
        double leastGain = leastGainDb * Math.Log(10) / 10;
        if (_mask is null)
        {
            _lbfgs.Minimize(_objective.Evaluate, null, Tx, evaluations, leastGain);
        }
        else
        {
            // The penalty's curvature outside the guard, against that of -ln SINR.
            double weight = SinrOverCurvature * _price / (_limit * Decibels.ToPower(Math.Max(SinrDb, 0)));
            _lbfgs.Minimize(Penalised, gradient => _mask.Soften(gradient, weight), Tx, evaluations, leastGain);
            _price *= Math.Clamp(Math.Pow(Leakage(Tx) / _limit, PenaltyPower), LeastPriceChange, MostPriceChange);
        }

        Settle();
        return this;
    }

    /// <summary>A search that goes on from this one's pulse.</summary>
    /// <param name="slide">Samples by which the pulse moves within its window. What leaves one end enters at the other.</param>
    /// <param name="later">Samples by which the receive window moves.</param>
    public PulseSearch Branch(int slide = 0, int later = 0)
    {
        Complex[] samples = Tx.ToComplex();
        int cut = ((-slide % samples.Length) + samples.Length) % samples.Length;
        Pulse start = Pulse.Of([.. samples[cut..], .. samples[..cut]], Tx.Planes);
        return new(_problem, _groups, _mask, start, Offset + later) { _price = _price };
    }

    public DesignedPair Result() => _problem.Score(Tx, _objective.Rx, Offset);

    private void Settle()
    {
        _mask?.Confine(Tx, _limit);
        SinrDb = Decibels.FromPower(_objective.Sinr(Tx.Normalize()));
    }

    private double Leakage(Pulse tx)
    {
        _leaking.CopyFrom(tx);
        _mask!.ApplyKernel(_leaking);
        return Math.Max(tx.Dot(_leaking) / tx.Energy, PairPowers.Floor);
    }

    private double Penalised(Pulse tx, Pulse gradient)
    {
        double value = _objective.Evaluate(tx, gradient);
        double leakage = Leakage(tx);
        double slope = _price * Math.Pow(leakage / _limit, PenaltyPower);
        gradient.Add(2 * slope / (leakage * tx.Energy), _leaking);
        gradient.Add(-2 * slope / tx.Energy, tx);
        return value + (slope / PenaltyPower);
    }
}
