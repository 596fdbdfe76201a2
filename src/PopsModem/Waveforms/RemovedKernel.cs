namespace PopsModem.Waveforms;

/// <summary>The kernel KR of one group of paths: a receive pulse y is spared yᴴ·KR·y of the listed neighbours.</summary>
internal sealed class RemovedKernel(IEnumerable<PathGroup> neighbours, int windowLength, int planes, double tolerance)
{
    private readonly UsefulKernel[] _parts =
        [.. neighbours.Select(paths => new UsefulKernel(paths, windowLength, planes, tolerance))];

    /// <inheritdoc cref="UsefulKernel.SetPulse"/>
    public void SetPulse(Pulse pulse, int offset)
    {
        foreach (UsefulKernel part in _parts)
        {
            part.SetPulse(pulse, offset);
        }
    }

    /// <summary>Computes <c>sum += KR·window</c>, without allocating.</summary>
    public void AddProduct(Pulse window, Pulse sum)
    {
        foreach (UsefulKernel part in _parts)
        {
            part.AddProduct(window, sum);
        }
    }
}
