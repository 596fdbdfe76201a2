using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>
/// The one rule by which a waveform and a rate are chosen: the highest predicted goodput. It allocates nothing.
/// </summary>
internal sealed class ModeChooser(Codebook codebook)
{
    private readonly GoodputPredictor[] _predictors = [.. codebook.Entries.Select(entry => new GoodputPredictor(entry))];

    public IReadOnlyList<GoodputPredictor> Predictors => _predictors;

    public Prediction Predict(in ChannelStatistics channel, Mode mode, in FrameShape shape) =>
        _predictors[mode.EntryIndex].Predict(channel, mode.Mcs, shape);

    /// <param name="entryIndex">An entry to keep to, if any.</param>
    /// <param name="mcs">A rate to keep to, if any.</param>
    public (Mode Mode, Prediction Prediction) Choose(
        in ChannelStatistics channel, in FrameShape shape, int? entryIndex = null, Mcs? mcs = null)
    {
        int first = entryIndex ?? 0, last = entryIndex ?? (_predictors.Length - 1);
        (Mode Mode, Prediction Prediction) best = default;
        for (int index = first; index <= last; index++)
        {
            Prediction prediction =
                mcs is { } rate ? _predictors[index].Predict(channel, rate, shape) : _predictors[index].Best(channel, shape);
            if (index == first || prediction.IsBetterThan(best.Prediction))
            {
                best = (new Mode(index, prediction.Mcs), prediction);
            }
        }

        return best;
    }
}
