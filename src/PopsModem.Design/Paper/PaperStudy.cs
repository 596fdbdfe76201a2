namespace PopsModem.Design.Paper;

/// <summary>Every numerical figure of the paper, in its order, and its claims.</summary>
internal sealed record PaperStudy(IReadOnlyList<Figure> Figures, IReadOnlyList<Claim> Claims)
{
    /// <param name="onProgress">Gets what is under way and the share that is done, on any thread.</param>
    public static PaperStudy Run(Experiments experiments, Action<string, double?> onProgress)
    {
        SinrFigures sinr = new(experiments);
        PulseFigures pulses = new(experiments);
        RobustnessFigures robustness = new(experiments);
        Func<Figure>[] figures =
        [
            sinr.AgainstIteration, sinr.AgainstSnr, sinr.AgainstFT, sinr.AgainstSubcarriers, sinr.AgainstSpread,
            pulses.Pulses, pulses.OneSubcarrier, pulses.ManySubcarriers,
            robustness.CarrierError, robustness.CarrierErrorByFT, robustness.TimingError, robustness.TimingErrorByFT,
            robustness.Mismatch, robustness.OptimisedMismatch,
        ];
        Func<Claim>[] claims = [.. new PaperClaims(experiments).All];
        int started = 0;
        T Step<T>(string label, Func<T> work)
        {
            onProgress(label, (Interlocked.Increment(ref started) - 1.0) / (figures.Length + claims.Length));
            return work();
        }

        return new PaperStudy(
            [.. figures.Select(figure => Step("Computing the figures", figure))],
            Cores.Map(claims, claim => Step("Checking the claims", claim)));
    }
}
