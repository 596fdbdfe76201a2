namespace PopsModem.Benchmarks.Iteration;

/// <summary>The goodputs on one channel, in bits a sample.</summary>
internal sealed record MapCell(double DelaySpreadSamples, double Doppler, int Passes, double Pops, double Bare, double Masked)
{
    /// <summary>Ratios this near to 1 count as level: the search and the fades move one by about as much.</summary>
    public const double Level = 0.04;
}
