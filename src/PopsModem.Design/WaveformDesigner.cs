using PopsModem.Design.Codebooks;
using PopsModem.Design.Optimiser;

namespace PopsModem.Design;

/// <summary>Designs pulses and codebooks. Each call uses every core, and returns when it is done.</summary>
/// <remarks>Progress is a share from 0 to 1, reported on any thread.</remarks>
public static class WaveformDesigner
{
    /// <summary>The pulse pair of the highest SINR. It takes about a second at 128 subcarriers.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled, which it notices at the end of each stage.</exception>
    public static PulseShapes DesignPulses(
        PulseOptions options, IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        cancellationToken.ThrowIfCancellationRequested();
        return new PulseShapes(PulseOptimiser.Design(options.ToProblem(), done =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            progress?.Report(done);
        }).Pair);
    }

    /// <summary>The lattices, pulses and pilots that together lose the least goodput. It takes from seconds to minutes.</summary>
    /// <exception cref="ArgumentException">An option is out of range, or no pulse so short keeps the mask.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    public static WaveformCodebook BuildCodebook(
        CodebookOptions options, IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        CodebookBuilder builder = new(options.ToRequest(), (_, done) => progress?.Report(done ?? 0), cancellationToken);
        WaveformCodebook codebook = new(builder.Build(options.Seed));
        progress?.Report(1);
        return codebook;
    }
}
