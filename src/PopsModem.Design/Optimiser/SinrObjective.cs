using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>-ln SINR as a function of the transmit pulse alone: the receive pulse is always the best one for it.</summary>
/// <remarks>
/// At its best the receive pulse has no gradient, so the whole gradient is that of the pong's quotient, the second form of the
/// paper's (21). By (18) and (19), its kernels are those of the ping with both pulses reversed.
/// </remarks>
internal sealed class SinrObjective
{
    /// <summary>The gradient's error is the root of this. Looser, and searches on mild channels stall early.</summary>
    private const double PingTolerance = 1e-8;

    private readonly double _noise;
    private readonly PathGroup[] _groups;
    private readonly PingSolver _ping;
    private readonly UsefulKernel[] _useful;
    private readonly RemovedKernel[] _removed;
    private readonly Dictionary<int, (TotalKernel Kernel, Pulse Product)> _byLength = [];
    private readonly Pulse _usefulSlope;

    public SinrObjective(DesignProblem problem, PathGroup[] groups)
    {
        _noise = problem.Noise;
        _groups = groups;
        int planes = PathGroup.PlanesFor(groups);
        double tolerance = CoarseChannel.BasisTolerance(problem, groups);
        _ping = new PingSolver(problem, groups, tolerance);
        int[] lengths = [.. _ping.Distortions.Select(distortion => distortion.Output.Length)];
        _useful = [.. groups.Zip(lengths, (group, length) => new UsefulKernel(group, length, planes, tolerance))];
        _removed = [.. groups.Zip(
            lengths,
            (group, length) => new RemovedKernel(problem.Removed.AsPaths(group, problem.Lattice), length, planes, tolerance))];
        foreach (int length in lengths.Distinct())
        {
            _byLength[length] = (new TotalKernel(problem.Lattice, length, planes), Pulse.Zero(length, planes));
        }

        _usefulSlope = Pulse.Zero(problem.TxSamples, planes);
        Rx = StartingPulses.FirstGuess(problem.Lattice, problem.RxSamples, planes);
    }

    /// <summary>The best receive pulse for the last transmit pulse, with unit energy.</summary>
    public Pulse Rx { get; }

    public int Offset { get; set; }

    /// <summary>Brings <see cref="Rx"/> up to date, and returns the SINR as a ratio.</summary>
    public double Sinr(Pulse tx) => _ping.Ping(tx, Rx, Offset, PingTolerance);

    public double Evaluate(Pulse tx, Pulse gradient)
    {
        Sinr(tx);
        _usefulSlope.Clear();
        gradient.Clear();
        Rx.Reverse();
        for (int g = 0; g < _groups.Length; g++)
        {
            AddSlopes(g, gradient);
        }

        Rx.Reverse();
        gradient.Add(-1, _usefulSlope);
        gradient.Add(_noise, tx);
        _ping.BandEdge.AddProduct(gradient);
        double floor = PairPowers.Floor * tx.Energy;
        double useful = Math.Max(tx.Dot(_usefulSlope), floor);
        double harmful = Math.Max(tx.Dot(gradient), floor);
        gradient.Scale(2 / harmful).Add(-2 / useful, _usefulSlope);
        return Math.Log(harmful / useful);
    }

    /// <summary>Adds one group's share of KS·tx and (K - KR)·tx, with <see cref="Rx"/> reversed.</summary>
    private void AddSlopes(int g, Pulse totalSlope)
    {
        PathDistortion distortion = _ping.Distortions[g];
        Pulse window = distortion.Output.Reverse();
        (TotalKernel total, Pulse product) = _byLength[window.Length];
        int offset = Offset + distortion.Lead + Rx.Length - window.Length;

        product.Clear();
        _useful[g].SetPulse(Rx, offset);
        _useful[g].AddProduct(window, product);
        distortion.AddAdjoint(product.Reverse(), _usefulSlope);

        product.Clear();
        _removed[g].SetPulse(Rx, offset);
        _removed[g].AddProduct(window, product);
        product.Scale(-1);
        total.Clear();
        total.Add(_groups[g], Rx, offset);
        total.Complete();
        total.AddProduct(window, product);
        distortion.AddAdjoint(product.Reverse(), totalSlope);
    }
}
