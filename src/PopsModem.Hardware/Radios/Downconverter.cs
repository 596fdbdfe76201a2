using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// Brings a radio's samples to the link's rate and centre, through a carrier search if crystal error calls for one.
/// </summary>
internal sealed class Downconverter
{
    // A first stage pays for itself only if it lowers the rate by this much.
    private const double WorthwhileDecimation = 1.5;

    private readonly Tuner _tuner;
    private readonly WideSearch? _search;
    private readonly double _ratio;

    public Downconverter(RadioTuning tuning, double linkRate)
    {
        _ratio = linkRate / tuning.Rate;
        if (tuning.SearchHz <= RadioSetup.HarmlessOffset * linkRate * RadioSetup.SearchSlack)
        {
            _tuner = new Tuner(tuning.Rate, linkRate, tuning.CentreHz);
            return;
        }

        double wideRate = linkRate + (tuning.SearchHz / Resampler.FlatBand);
        wideRate = tuning.Rate >= WorthwhileDecimation * wideRate ? wideRate : tuning.Rate;
        _tuner = new Tuner(tuning.Rate, wideRate, tuning.CentreHz);
        _search = new WideSearch(wideRate, linkRate, tuning.SearchHz);
    }

    public double TuningErrorHz => _search?.CentreHz ?? 0;

    /// <summary>The result is valid until the next call. Both gaps follow the samples, each counted at its own rate.</summary>
    public ReadOnlySpan<IqSample> Process(ReadOnlySpan<IqSample> samples, long radioGap, bool holdsTuning, out long linkGap)
    {
        linkGap = (long)Math.Ceiling(radioGap * _ratio);
        samples = _tuner.Process(samples);
        return _search is null ? samples : _search.Process(samples, endsInGap: radioGap > 0, isSearching: !holdsTuning);
    }
}
