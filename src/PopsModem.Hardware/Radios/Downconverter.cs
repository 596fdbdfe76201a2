using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// Brings a radio's samples to the link's rate and centre, in two steps with a thread each. The thread that reads the radio
/// narrows them while they are still in its cache, at a steady cost. The modem's thread then searches for the carrier, if
/// crystal error calls for that.
/// </summary>
internal sealed class Downconverter
{
    // A first stage pays for itself only if it lowers the rate by this much.
    private const double WorthwhileDecimation = 1.5;

    private readonly Tuner[] _tuners;
    private readonly WideSearch? _search;
    private readonly double _linkRate;

    public Downconverter(RadioTuning tuning, double linkRate, int antennas = 1)
    {
        _linkRate = linkRate;
        NarrowRate = linkRate;
        if (tuning.SearchHz > RadioSetup.HarmlessOffset * linkRate * RadioSetup.SearchSlack)
        {
            double wideRate = linkRate + (tuning.SearchHz / Resampler.FlatBand);
            NarrowRate = tuning.Rate >= WorthwhileDecimation * wideRate ? wideRate : tuning.Rate;
            _search = new WideSearch(NarrowRate, linkRate, tuning.SearchHz, antennas);
        }

        _tuners = [.. Enumerable.Range(0, antennas).Select(_ => new Tuner(tuning.Rate, NarrowRate, tuning.CentreHz))];
    }

    /// <summary>The rate between the two steps.</summary>
    public double NarrowRate { get; }

    public double TuningErrorHz => _search?.CentreHz ?? 0;

    /// <summary>The first step. Its result is valid until its next call.</summary>
    public AntennaSamples Narrow(AntennaSamples samples) =>
        new(_tuners[0].Process(samples.First), _tuners.Length > 1 ? _tuners[1].Process(samples.Second) : []);

    /// <summary>The second step, likewise. Both gaps follow the samples, each counted at its own rate.</summary>
    public AntennaSamples Finish(AntennaSamples samples, long narrowGap, bool holdsTuning, out long linkGap)
    {
        linkGap = (long)Math.Ceiling(narrowGap * (_linkRate / NarrowRate));
        return _search is null ? samples : _search.Process(samples, endsInGap: narrowGap > 0, isSearching: !holdsTuning);
    }
}
