using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// The estimation stage: the channel at every point of a stretch of slots, from the pilots in it and nothing else.
/// </summary>
/// <remarks>
/// MMSE interpolation runs across frequency first, on the delay profile of these very pilots, and then across time. In
/// between, what is left of the CFO and the clock's offset is turned out of the rows, so that the time filter need only be as
/// wide as the fading; it is turned back into the estimates.
/// </remarks>
/// <param name="bearableError">
/// A filter that was designed for earlier pilots is kept while the noise and its error together stay under this share of the
/// signal's power. With 0, each fit gets its own.
/// </param>
internal sealed class ChannelEstimator(ReceiverTuning tuning, double bearableError = 0)
{
    // Under a strong interferer the first estimate is so poor that its residues hold some of our signal. Each round mends that.
    private const int NullingRounds = 3;

    // Noise alone shows an SINR of about 0.15/√rows, from the bins of its profile that pass the threshold by chance.
    private const double ChanceSinr = 0.3;

    // An antenna with less of the better one's SINR could add 0.1 dB at most, and its estimate's error would take more.
    private const double LeastUsefulShare = 0.025;

    private readonly InterferenceNuller _nuller = new();
    private readonly List<CombFilters> _filters = [];
    private readonly ClockEstimator _clock = new(tuning);
    private readonly FadingModelFitter _fading = new(tuning);
    private readonly PhaseRamp _ramp = new();
    private readonly SplitBuffer _pilots = new();
    private readonly SplitBuffer _responses = new();
    private readonly SplitBuffer _mixed = new();

    /// <summary>The length of the stretch of delays that a comb tells apart.</summary>
    public static double WindowSamples(Lattice lattice, PilotComb comb) => (double)lattice.PointsPerSlot / comb.PointSpacing;

    /// <summary>Fits each antenna's channel to one comb of a grid's pilots.</summary>
    /// <param name="grid">
    /// If its two antennas share an interferer, the better one's values are replaced by a combination that has a null there.
    /// </param>
    public void Fit(LatticeGrid grid, PilotComb comb, ChannelPrior prior, ReadOnlySpan<ChannelFit> fits)
    {
        for (int antenna = 0; antenna < grid.Shape.Antennas; antenna++)
        {
            FitAntenna(grid, antenna, comb, prior, fits[antenna]);
        }

        if (grid.Shape.Antennas == 1)
        {
            return;
        }

        int better = fits[1].Sinr > fits[0].Sinr ? 1 : 0;
        ChannelFit kept = fits[better], other = fits[1 - better];
        for (int round = 0; round < NullingRounds && _nuller.TryNull(grid, comb, better, kept, other); round++)
        {
            FitAntenna(grid, better, comb, prior, kept);
        }

        if (other.Sinr - (ChanceSinr / Math.Sqrt(other.Rows.Count)) < LeastUsefulShare * kept.Sinr)
        {
            other.Reshape(other.Rows).Clear();
        }
    }

    /// <summary>Interpolates the fits in time, for some of the slots of the grid that they were made from.</summary>
    public void Interpolate(
        LatticeGrid grid, PilotComb comb, ReadOnlySpan<ChannelFit> fits, (int First, int End) slots, ChannelEstimate estimate)
    {
        TimeInterpolator time = FiltersFor(grid.Segment.Entry, comb).Time;
        estimate.Reshape(new GridShape(grid.Shape.Antennas, slots.First, slots.End, grid.Width));
        for (int antenna = 0; antenna < grid.Shape.Antennas; antenna++)
        {
            ChannelFit fit = fits[antenna];
            PilotRows rows = fit.Rows;
            int hop = rows.Lattice.SlotSamples;
            time.Design(fit.Fading, rows.Count, rows.SlotSpacing);
            _ramp.Start(rows, fit.CarrierOffset, fit.ClockError ?? 0, ((slots.First - rows.FirstSlot) * hop, hop));
            int held = time.HoldingError is null ? 1 : rows.SlotSpacing, step = rows.Lattice.CarrierStep;
            SplitSpan mixed = _mixed.Take(step * rows.Width);
            for (int first = slots.First; first < slots.End; first += held)
            {
                int end = Math.Min(slots.End, first + held), middle = (first + end - 1) / 2;
                ReadOnlySpan<float> weights = time.WeightsFor(middle - rows.FirstSlot, out int firstRow, out float error);
                for (int slot = first; slot < end; slot++)
                {
                    int parity = rows.Lattice.Parity(slot);
                    SplitSpan row = mixed.Slice(parity * rows.Width, rows.Width);
                    if (slot - first < step)
                    {
                        RowMixer.Mix(fit.Plane(parity), firstRow * rows.Width, rows.Width, weights, row);
                    }

                    _ramp.TurnNext(row, estimate.Gains(antenna, slot));
                    estimate.Error(antenna, slot) = (error + (time.HoldingError ?? 0)) * (float)fit.SignalPower;
                }
            }
        }
    }

    private void FitAntenna(LatticeGrid grid, int antenna, PilotComb comb, ChannelPrior prior, ChannelFit fit)
    {
        CodebookEntry entry = grid.Segment.Entry;
        int firstRow = comb.RowsBefore(grid.Shape.FirstSlot), count = comb.RowsBefore(grid.Shape.EndSlot) - firstRow;
        PilotRows rows = new(entry.Lattice, comb.SlotOf(firstRow), comb.SlotSpacing, count, entry.UsedPoints, grid.Width);
        CombFilters filters = FiltersFor(entry, comb);
        SplitSpan pilots = grid.TakePilots(antenna, comb, _pilots);
        DelayProfile profile = filters.Profile;
        profile.StartSamples = prior.WindowStartSamples;
        profile.Measure(pilots);
        if (fit.Damage.Repair(grid, antenna, comb, pilots, profile.NoisePower))
        {
            profile.Measure(pilots);
        }

        fit.SignalPower = profile.SignalPower;
        fit.NoisePower = profile.NoisePower;
        fit.MeanDelaySamples = profile.MeanDelaySamples;

        bool isGoodEnough = bearableError > 0
            && (1 / fit.Sinr) + filters.Frequency.ShareMissedOf(profile) < bearableError;
        if (!isGoodEnough)
        {
            filters.Frequency.Design(profile, tuning.FrequencyNoiseShare);
        }

        SplitSpan gains = fit.Reshape(rows);
        int pilotsPerRow = pilots.Length / rows.Count;
        for (int row = 0; row < rows.Count; row++)
        {
            int parity = rows.Lattice.Parity(rows.FirstSlot + (row * rows.SlotSpacing));
            filters.Frequency.Apply(
                pilots.Slice(row * pilotsPerRow, pilotsPerRow), parity, gains.Slice(row * rows.Width), rows.Count * rows.Width);
        }

        if (grid.Shape.Antennas > 1)
        {
            fit.KeepResidues(pilots, comb);
        }

        fit.ClockError = _clock.Measure(fit.FirstPlane, rows);
        TurnOut(fit, 0, fit.ClockError ?? 0);
        (fit.Fading, double centre) = _fading.Fit(
            fit.FirstPlane, rows.Width, prior.Doppler * rows.RowSamples, profile.NoiseAmongPaths / profile.SignalPower);
        fit.CarrierOffset = centre / rows.RowSamples;
        TurnOut(fit, fit.CarrierOffset, 0);
    }

    private void TurnOut(ChannelFit fit, double carrierOffset, double clockError)
    {
        PilotRows rows = fit.Rows;
        for (int parity = 0; parity < rows.Lattice.CarrierStep && (carrierOffset != 0 || clockError != 0); parity++)
        {
            SplitSpan plane = fit.Plane(parity);
            _ramp.Start(rows, carrierOffset, clockError, (-rows.RowSamples, -rows.RowSamples));
            for (int row = 1; row < rows.Count; row++)
            {
                SplitSpan gains = plane.Slice(row * rows.Width, rows.Width);
                _ramp.TurnNext(gains, gains);
            }
        }
    }

    private CombFilters FiltersFor(CodebookEntry entry, PilotComb comb)
    {
        // Among a codebook's few dozen, a search is quicker than a hash.
        foreach (CombFilters known in _filters)
        {
            if (known.Entry == entry && known.PointSpacing == comb.PointSpacing)
            {
                return known;
            }
        }

        int points = entry.UsedPoints;
        DelayProfile profile = new(comb.CountIn(points), WindowSamples(entry.Lattice, comb), tuning, _responses);
        FrequencyInterpolator frequency = new(entry.Lattice, comb, profile, points, WideComplex.RoundUp(points));
        _filters.Add(new CombFilters(entry, comb.PointSpacing, profile, frequency, new TimeInterpolator(tuning)));
        return _filters[^1];
    }

    /// <summary>The working storage that is sized for one comb of one entry.</summary>
    private sealed record CombFilters(
        CodebookEntry Entry, int PointSpacing, DelayProfile Profile, FrequencyInterpolator Frequency, TimeInterpolator Time);
}
