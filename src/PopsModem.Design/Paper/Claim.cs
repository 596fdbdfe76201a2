namespace PopsModem.Design.Paper;

/// <summary>
/// Something that the paper states, put as a figure in dB that must lie in a range, and what each solver gives.
/// </summary>
/// <param name="Paper">The paper's own figure or words.</param>
internal sealed record Claim(string Text, string Paper, double LeastDb, double MostDb, double PingPongDb, double OptimiserDb)
{
    public const string Convention =
        "A claim reproduces if Algorithm 1 comes within 0.5 dB or 10% of the paper's figure, or, where the paper has "
            + "only words, meets the bound shown, which is our reading of them.";

    public string Verdict => Holds(PingPongDb) ? "yes"
        : Holds(OptimiserDb) ? "no; only with our optimiser"
        : PingPongDb < LeastDb ? "no: it is less" : "no: it is more";

    public bool Holds(double valueDb) => valueDb >= LeastDb && valueDb <= MostDb;
}
