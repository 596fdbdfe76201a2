using PopsModem.AirFormat;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>Where a header may lie, to within a whole window of delays.</summary>
/// <param name="WindowStartSamples">The earliest delay at which to expect a path, against the alignment.</param>
/// <param name="IsSure">True if the pilots were so clear that it is not a window off.</param>
/// <param name="Sinr">That of the pilots, as a ratio.</param>
internal readonly record struct HeaderGuess(FrameAlignment Alignment, double WindowStartSamples, bool IsSure, double Sinr);

/// <summary>Goes from the preamble's coarse timing and fractional CFO to a header's alignment, by its dense pilots.</summary>
internal sealed class HeaderAligner
{
    // A window off, a pulse loses more than half of its power to its neighbours: so no wrong timing shows an SINR near this.
    private const double SureSinr = 10;

    private readonly AirVersion _air;
    private readonly ReceiverTuning _tuning;
    private readonly int _windowSamples;
    private readonly SlotAnalyser _analyser;
    private readonly IntegerCfoSearch _search;
    private readonly DelayProfile _profile;
    private readonly LatticeGrid _grid = new();
    private readonly SplitBuffer _pilots = new();

    public HeaderAligner(AirVersion air, ReceiverTuning tuning, SlotAnalyser analyser)
    {
        _analyser = analyser;
        _air = air;
        _tuning = tuning;
        _windowSamples = (int)ChannelEstimator.WindowSamples(air.Header.Entry.Lattice, air.DensePilots);
        _search = new IntegerCfoSearch(air);
        _profile = new DelayProfile(air.Header.Entry.UsedPoints, _windowSamples, tuning);
    }

    /// <summary>How far the two steps together may move a start: half a window, and then a whole one.</summary>
    public int MostShiftSamples => 3 * _windowSamples / 2;

    /// <summary>Null if the pilots of a header are not there.</summary>
    /// <remarks>Delays are known only modulo the window, and so is their order: of two far paths, either may be first.</remarks>
    public (HeaderGuess Likelier, HeaderGuess Other)? Guess(SampleHistory samples, FrameAlignment coarse)
    {
        Analyse(samples, coarse, _grid);
        if (_search.Find(_grid, antenna: 0) is not { } spacings)
        {
            return null;
        }

        _profile.Measure(_grid.TakePilots(0, _air.DensePilots, _pilots, spacings * _search.ColumnsPerSpacing));
        coarse = coarse with { CarrierOffset = coarse.CarrierOffset + ((double)spacings / Preamble.PeriodSamples) };
        double onset = _profile.FindOnset(), otherOnset = _profile.FindOnset(onset, _tuning.RivalOnsetSamples);
        return (Place(coarse, onset, _profile), Place(coarse, otherOnset, _profile));
    }

    /// <summary>A whole window early or late, the pilots show the same delays, but drowned in the neighbouring slots.</summary>
    public FrameAlignment Clearest(SampleHistory samples, FrameAlignment guess)
    {
        (double Clarity, FrameAlignment Alignment) best = (-1, guess);
        foreach (int windows in (ReadOnlySpan<int>)[0, -1, 1])
        {
            FrameAlignment alignment = guess with { Start = guess.Start + (windows * _windowSamples) };
            Analyse(samples, alignment, _grid);
            _profile.Measure(_grid.TakePilots(0, _air.DensePilots, _pilots));

            // Noise alone hides the drowning, but not the loss of signal; so that counts for more.
            double signal = _profile.SignalPower;
            double clarity = signal * signal / (_profile.NoisePower + (_tuning.ClarityFloor * signal));
            best = clarity > best.Clarity ? (clarity, alignment) : best;
            if (signal > SureSinr * _profile.NoisePower)
            {
                return alignment;
            }
        }

        return best.Alignment;
    }

    private void Analyse(SampleHistory samples, FrameAlignment alignment, LatticeGrid grid) =>
        _analyser.Analyse([samples], _air.Header, (0, _air.Header.Slots), alignment, grid);

    /// <summary>Makes the smallest shift that brings the mean delay to zero, if the first path is at the onset.</summary>
    private HeaderGuess Place(FrameAlignment coarse, double onset, DelayProfile profile)
    {
        profile.StartSamples = onset - _tuning.OnsetMarginSamples;
        double mean = Math.Round(profile.MeanDelaySamples);
        int shift = (int)Math.IEEERemainder(mean, _windowSamples);
        bool isSure = profile.SignalPower > SureSinr * profile.NoisePower && Math.Abs(shift) < _windowSamples / 4;
        double sinr = profile.SignalPower / (profile.NoisePower + NoiseEstimator.LeastNoisePower);
        return new HeaderGuess(coarse with { Start = coarse.Start + shift }, profile.StartSamples - mean, isSure, sinr);
    }
}
