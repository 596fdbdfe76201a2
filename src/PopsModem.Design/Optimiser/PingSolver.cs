using PopsModem.Waveforms;

namespace PopsModem.Design.Optimiser;

/// <summary>
/// The paper's "ping": the best receive pulse for a transmit pulse. By its (18) and (19), a "pong" is a ping on the
/// time-reversed pulses.
/// </summary>
/// <remarks>
/// The pulse that maximises the SINR (21) also maximises yᴴ·KS·y / yᴴ·(K + noise)·y, which is SINR / (1 + SINR), since K + noise
/// is KS plus the KIN of (22). With K + noise = L·Lᵀ that is the top eigenvector of L⁻¹·KS·L⁻ᵀ. So a Cholesky factor whitens in
/// place of the eigendecomposition of (23) and (24), and a few Lanczos steps from the previous pulse maximise (25).
/// </remarks>
internal sealed class PingSolver
{
    private readonly PathGroup[] _groups;
    private readonly double _noise;
    private readonly PathDistortion[] _distortions;
    private readonly UsefulKernel[] _useful;
    private readonly TotalKernel _total;
    private readonly BlockCholesky _cholesky;
    private readonly Lanczos _lanczos;
    private readonly Pulse _scratch;
    private readonly Action<Pulse, Pulse> _whitened;

    public PingSolver(DesignProblem problem, PathGroup[] groups, double basisTolerance)
    {
        _groups = groups;
        _noise = problem.Noise;
        int window = problem.RxSamples;
        int planes = PathGroup.PlanesFor(groups);
        _distortions = [.. groups.Select(group => new PathDistortion(group, problem.TxSamples, planes))];
        _useful = [.. groups.Select(group => new UsefulKernel(group, window, planes, basisTolerance))];
        _total = new TotalKernel(problem.Lattice, window, planes);
        _cholesky = new BlockCholesky(_total.Stride, window, planes);
        _lanczos = new Lanczos(window, planes);
        _scratch = Pulse.Zero(window, planes);
        _whitened = ApplyWhitened;
        BandEdge = new BandEdgePenalty(problem, groups);
    }

    /// <summary>Each group's distortion, which holds the last transmit pulse as that group delivers it.</summary>
    public IReadOnlyList<PathDistortion> Distortions => _distortions;

    /// <summary>It holds the last transmit pulse too.</summary>
    public BandEdgePenalty BandEdge { get; }

    /// <summary>Replaces <paramref name="rx"/>, a guess, by the best receive pulse, and returns its SINR as a ratio.</summary>
    /// <param name="tolerance">About the relative error that the SINR may have.</param>
    public double Ping(Pulse tx, Pulse rx, int offset, double tolerance)
    {
        _total.Clear();
        for (int g = 0; g < _groups.Length; g++)
        {
            Pulse arriving = _distortions[g].Apply(tx);
            _useful[g].SetPulse(arriving, offset + _distortions[g].Lead);
            _total.Add(_groups[g], arriving, offset + _distortions[g].Lead);
        }

        _total.Complete();
        double noise = (_noise * tx.Energy) + BandEdge.Power(tx);
        _cholesky.Factor(_total, noise);

        // Lᵀ·y = L⁻¹·(K + noise)·y carries the guess into the whitened space.
        _scratch.CopyFrom(rx);
        _total.AddProduct(_scratch, rx.Scale(noise));
        _cholesky.SolveLower(rx);
        double usefulShare = _lanczos.Solve(_whitened, rx, tolerance);
        _cholesky.SolveUpper(rx);
        rx.Normalize();
        return Math.Max(usefulShare, PairPowers.Floor) / Math.Max(1 - usefulShare, PairPowers.Floor);
    }

    private void ApplyWhitened(Pulse vector, Pulse product)
    {
        _scratch.CopyFrom(vector);
        _cholesky.SolveUpper(_scratch);
        product.Clear();
        foreach (UsefulKernel kernel in _useful)
        {
            kernel.AddProduct(_scratch, product);
        }

        _cholesky.SolveLower(product);
    }
}
