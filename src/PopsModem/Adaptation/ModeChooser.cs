using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>
/// The one rule by which a waveform and an MCS are chosen: the highest predicted goodput. It allocates nothing.
/// </summary>
internal sealed class ModeChooser(Codebook codebook, PredictorTuning? tuning = null)
{
    private readonly GoodputPredictor[] _predictors =
        [.. codebook.Entries.Select(entry => new GoodputPredictor(entry, tuning))];

    /// <param name="corrections">One for each entry, or none.</param>
    public Prediction Predict(
        in ChannelStatistics channel, Mode mode, in FrameShape shape, ReadOnlySpan<Correction> corrections = default) =>
        _predictors[mode.EntryIndex].Predict(channel, mode.Mcs, shape, Of(corrections, mode.EntryIndex));

    /// <param name="entryIndex">An entry to keep to, if any.</param>
    /// <param name="mcs">An MCS to keep to, if any.</param>
    /// <param name="corrections">One for each entry, or none.</param>
    public (Mode Mode, Prediction Prediction) Choose(
        in ChannelStatistics channel,
        in FrameShape shape,
        int? entryIndex = null,
        Mcs? mcs = null,
        ReadOnlySpan<Correction> corrections = default)
    {
        int first = entryIndex ?? 0, last = entryIndex ?? ((shape.MostEntries ?? _predictors.Length) - 1);
        (Mode Mode, Prediction Prediction) best = default;
        for (int index = first; index <= last; index++)
        {
            Prediction prediction = mcs is { } pinned
                ? _predictors[index].Predict(channel, pinned, shape, Of(corrections, index))
                : _predictors[index].Best(channel, shape, Of(corrections, index), toBeat: best.Prediction.Goodput);
            if (index == first || prediction.IsBetterThan(best.Prediction))
            {
                best = (new Mode(index, prediction.Mcs), prediction);
            }
        }

        return best;
    }

    private static Correction Of(ReadOnlySpan<Correction> corrections, int index) =>
        corrections.IsEmpty ? default : corrections[index];
}
