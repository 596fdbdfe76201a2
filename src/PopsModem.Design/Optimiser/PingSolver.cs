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
/// With removed neighbours the denominator is K - KR + noise, which has no blocks to factor. Dinkelbach's method keeps the same
/// factor: if the quotient is now β, the top eigenvector of L⁻¹·(KS + β·KR)·L⁻ᵀ has a higher one, and β converges quadratically.
/// </remarks>
internal sealed class PingSolver
{
    /// <summary>Of Dinkelbach's method. A cold start takes about six, and a warm one two.</summary>
    private const int MostRounds = 16;

    private readonly PathGroup[] _groups;
    private readonly double _noise;
    private readonly PathDistortion[] _distortions;
    private readonly UsefulKernel[] _useful;
    private readonly RemovedKernel[] _removed;
    private readonly TotalKernel _total;
    private readonly BlockCholesky _cholesky;
    private readonly Lanczos _lanczos;
    private readonly Pulse _scratch;
    private readonly Action<Pulse, Pulse> _whitened;
    private readonly Pulse _product;
    private double _removedWeight;

    public PingSolver(DesignProblem problem, PathGroup[] groups, double basisTolerance)
    {
        _groups = groups;
        _noise = problem.Noise;
        int window = problem.RxSamples;
        int planes = PathGroup.PlanesFor(groups);
        _distortions = [.. groups.Select(group => new PathDistortion(group, problem.TxSamples, planes))];
        _useful = [.. groups.Select(group => new UsefulKernel(group, window, planes, basisTolerance))];
        _removed = problem.Removed.Points is null or []
            ? []
            : [.. groups.Select(
                group => new RemovedKernel(problem.Removed.AsPaths(group, problem.Lattice), window, planes, basisTolerance))];
        _total = new TotalKernel(problem.Lattice, window, planes);
        _cholesky = new BlockCholesky(_total.Stride, window, planes);
        _lanczos = new Lanczos(window, planes);
        _scratch = Pulse.Zero(window, planes);
        _product = Pulse.Zero(window, planes);
        _whitened = (vector, product) => ApplyWhitened(vector, _removedWeight, product);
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

        for (int g = 0; g < _removed.Length; g++)
        {
            _removed[g].SetPulse(_distortions[g].Output, offset + _distortions[g].Lead);
        }

        _total.Complete();
        double noise = (_noise * tx.Energy) + BandEdge.Power(tx);
        _cholesky.Factor(_total, noise);

        // Lᵀ·y = L⁻¹·(K + noise)·y carries the guess into the whitened space.
        _scratch.CopyFrom(rx);
        _total.AddProduct(_scratch, rx.Scale(noise));
        _cholesky.SolveLower(rx);
        double usefulShare = _removed.Length == 0 ? _lanczos.Solve(_whitened, rx, tolerance) : Dinkelbach(rx, tolerance);
        _cholesky.SolveUpper(rx);
        rx.Normalize();
        return Math.Max(usefulShare, PairPowers.Floor) / Math.Max(1 - usefulShare, PairPowers.Floor);
    }

    private double Dinkelbach(Pulse vector, double tolerance)
    {
        double quotient = QuotientOf(vector.Normalize());
        for (int round = 0; round < MostRounds; round++)
        {
            _removedWeight = quotient;
            _lanczos.Solve(_whitened, vector, tolerance);
            quotient = QuotientOf(vector);

            // The error that is left is about the square of the last step.
            if (quotient - _removedWeight <= Math.Sqrt(tolerance) * quotient * (1 - quotient))
            {
                break;
            }
        }

        return quotient;
    }

    /// <summary>yᴴ·KS·y / yᴴ·(K - KR + noise)·y, for a whitened vector of unit norm.</summary>
    private double QuotientOf(Pulse vector)
    {
        ApplyWhitened(vector, removedWeight: 0, _product);
        double useful = vector.Dot(_product);
        ApplyWhitened(vector, removedWeight: 1, _product);
        double removed = vector.Dot(_product) - useful;
        return Math.Min(1, useful / Math.Max(1 - removed, PairPowers.Floor));
    }

    private void ApplyWhitened(Pulse vector, double removedWeight, Pulse product)
    {
        _scratch.CopyFrom(vector);
        _cholesky.SolveUpper(_scratch);
        product.Clear();
        if (removedWeight > 0)
        {
            foreach (RemovedKernel kernel in _removed)
            {
                kernel.AddProduct(_scratch, product);
            }

            product.Scale(removedWeight);
        }

        foreach (UsefulKernel kernel in _useful)
        {
            kernel.AddProduct(_scratch, product);
        }

        _cholesky.SolveLower(product);
    }
}
