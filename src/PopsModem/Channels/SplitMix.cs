namespace PopsModem.Channels;

/// <summary>
/// The SplitMix64 generator. Seeds 1, 2, 3 and so on must give independent channels, which those of <see cref="Random"/> do not:
/// its outputs are linear in the seed.
/// </summary>
internal sealed class SplitMix(int seed, RandomStream stream)
{
    private ulong _state = Mix(((ulong)(uint)stream << 32) | (uint)seed);

    public ulong Next() => Mix(_state += 0x9E3779B97F4A7C15);

    /// <summary>Uniform in [0, 1).</summary>
    public double NextFraction() => (Next() >> 11) / (double)(1L << 53);

    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
