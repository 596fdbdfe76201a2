namespace PopsModem.Service.Diagnosis;

/// <summary>Tells signed values that were read as unsigned, or the reverse.</summary>
internal static class Signedness
{
    // A tone at full scale has 2.9 times as many values in the outer quarter of the range as in the inner, and noise fewer.
    private const int OuterOverInner = 4;

    // A signal that is clipped nearly all the time has next to no values in either, and those few prove nothing.
    private const double LeastOuterShare = 0.005;

    /// <summary>
    /// The wrong signedness moves zero to the rails, so the values crowd beside them. Clipping piles values on the rails
    /// themselves, which are left out.
    /// </summary>
    public static bool IsWrong(ReadOnlySpan<IqSample> samples, int bits)
    {
        double rail = 1 - Math.ScaleB(1.1, 1 - bits);
        return Crowds(samples, sample => sample.I, rail) && Crowds(samples, sample => sample.Q, rail);
    }

    private static bool Crowds(ReadOnlySpan<IqSample> samples, Func<IqSample, float> axis, double rail)
    {
        int outer = 0, inner = 0;
        foreach (IqSample sample in samples)
        {
            float size = Math.Abs(axis(sample));
            outer += size > 0.75f && size < rail ? 1 : 0;
            inner += size < 0.25f ? 1 : 0;
        }

        return outer > OuterOverInner * inner && outer > LeastOuterShare * samples.Length;
    }
}
