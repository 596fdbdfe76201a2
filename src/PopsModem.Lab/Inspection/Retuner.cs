using PopsModem.Signals;

namespace PopsModem.Lab.Inspection;

/// <summary>Applies a <see cref="Tuning"/> to samples as they come.</summary>
internal sealed class Retuner(Tuning tuning)
{
    private readonly Tuner _tuner = new(inputRate: 1, tuning.Ratio, tuning.Offset);
    private readonly Scratch<IqSample> _swapped = new();

    /// <summary>The result is valid until the next call.</summary>
    public ReadOnlySpan<IqSample> Process(ReadOnlySpan<IqSample> samples)
    {
        ReadOnlySpan<IqSample> link = _tuner.Process(samples);
        if (!tuning.IsSwapped)
        {
            return link;
        }

        Span<IqSample> swapped = _swapped.Take(link.Length);
        for (int n = 0; n < link.Length; n++)
        {
            swapped[n] = new IqSample(link[n].Q, link[n].I);
        }

        return swapped;
    }
}
