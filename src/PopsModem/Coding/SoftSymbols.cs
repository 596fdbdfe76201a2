using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>What is believed of symbols that were sent: the mean of each, and its variance, which is 0 if it is sure.</summary>
internal readonly ref struct SoftSymbols(SplitSpan means, Span<float> variances)
{
    public SplitSpan Means { get; } = means;

    public Span<float> Variances { get; } = variances;

    public int Length => Variances.Length;

    public SoftSymbols Slice(int start, int length) => new(Means.Slice(start, length), Variances.Slice(start, length));
}
