using System.Numerics.Tensors;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Sounding;

/// <summary>
/// Where a channel's power lies in delay and in Doppler, as measured, with no model: the tails that two spreads do not show.
/// </summary>
internal sealed class ChannelShape
{
    private const int Bins = ChannelObservation.DelayBins;

    /// <summary>A path's own bins reach this far to either side.</summary>
    private const int PathBins = (int)(DelayProfile.BlurSamples / ChannelObservation.BinSamples);

    /// <summary>An echo stands apart if the delays before it are this many times weaker.</summary>
    private const double LoneEchoRatio = 8;

    /// <summary>Ghosts of less than this share of the power are too faint to rule out any MCS.</summary>
    private const double FaintestGhost = 1e-3;

    private readonly double[] _powerBefore = new double[Bins + 1];
    private readonly double[] _pairsFrom = new double[PathSeparations.Count + 1];
    private readonly double[] _change = new double[(DopplerPeriodogram.Bins / 2) + 1];
    private readonly double[] _commonMode = new double[CommonModeSpectrum.Bins];
    private int _changeBins;
    private (double Share, double WindowSamples) _late;
    private (double DelaySamples, double Power) _lateEcho;

    /// <summary>
    /// The share of the power in each bin of distance from the Doppler spectrum's centre, beyond what the statistics account for.
    /// Empty if there is none.
    /// </summary>
    public ReadOnlySpan<double> Change => _change.AsSpan(0, _changeBins);

    /// <summary>The power of the radios' moving phase or gain in each of the same bins, over the signal's.</summary>
    public ReadOnlySpan<double> CommonMode => _commonMode;

    /// <summary>The width of those bins, in cycles a sample.</summary>
    public double ChangeBinWidth { get; private set; }

    /// <summary>The sum of <see cref="Change"/>.</summary>
    public double ChangePower { get; private set; }

    /// <summary>The share of the pairs of paths that the pilots of that spectrum confused, which passes for change too.</summary>
    public double GhostShare { get; private set; }

    /// <summary>From 0 for a few distinct paths, to 1 for as many as an exponential profile of the same spread has.</summary>
    public double Diffuseness { get; private set; }

    /// <summary>The strongest echo that stands apart from the other paths, against the strongest path.</summary>
    public (double DelaySamples, double LevelDb)? LoneEcho { get; private set; }

    /// <summary>Starts anew, with no spectrum.</summary>
    /// <param name="profile">Each bin's share of the power.</param>
    /// <param name="late">The share that lies in the next window after the profile's own, and the length of each.</param>
    public void SetDelays(
        ReadOnlySpan<double> profile,
        PathSeparations separations,
        double spreadSamples,
        (double Share, double WindowSamples) late)
    {
        for (int bin = 0; bin < Bins; bin++)
        {
            _powerBefore[bin + 1] = _powerBefore[bin] + profile[bin];
        }

        double total = TensorPrimitives.Sum(separations.Pairs) + double.Epsilon;
        for (int apart = PathSeparations.Count - 1; apart >= 0; apart--)
        {
            _pairsFrom[apart] = _pairsFrom[apart + 1] + (separations.Pairs[apart] / total);
        }

        // A frame's power fills 1/∫P²(τ)dτ of the delays. A path's blur fills as much as its reach. An exponential profile
        // fills twice its spread, and half that once it fades.
        double filled = total / (separations.Pairs[0] + double.Epsilon);
        Diffuseness = spreadSamples > 1 ? Math.Clamp((filled - DelayProfile.BlurSamples) / spreadSamples, 0, 1) : 1;
        LoneEcho = FindLoneEcho(profile, TensorPrimitives.IndexOfMax(profile));
        _changeBins = 0;
        Array.Clear(_commonMode);
        ChangePower = 0;
        ChangeBinWidth = 0;
        _late = late;
    }

    /// <summary>Adds an echo that headers cannot place, or put a whole window too early. Its power may be 0.</summary>
    public void SetLateEcho((double DelaySamples, double Power) echo)
    {
        _lateEcho = echo;
        LoneEcho = echo.Power > 0 ? (echo.DelaySamples, Decibels.FromPower(echo.Power)) : LoneEcho;
    }

    public void SetChange(DopplerPeriodogram periodogram, CommonModeSpectrum commonMode, in ChannelStatistics channel)
    {
        commonMode.Write(_commonMode);
        const int First = DopplerPeriodogram.FirstClearBin;
        GhostShare = periodogram.AlternatingWindowSamples is { } window ? EchoesOutside(window) : 0;
        periodogram.Fold(_change, GhostShare > FaintestGhost);
        ChangeBinWidth = 1.0 / (DopplerPeriodogram.Bins * periodogram.RowSamples);
        double accounted = 1 - channel.LineOfSightShare;
        for (int bin = First; bin < Math.Min(_change.Length, (channel.DopplerReach / ChangeBinWidth) + First); bin++)
        {
            _change[bin] = Math.Max(0, _change[bin] - accounted);
        }

        // Nearer the centre the window hides the spectrum. It is taken to rise there as 1/f², as that of phase noise does, if it
        // does so further out; a line, which does not, leaves one of these two bins empty.
        double atUnit = Math.Min(_change[First] * First * First, _change[2 * First] * 4 * First * First);
        _change[0] = 0;
        for (int bin = 1; bin < First; bin++)
        {
            _change[bin] = atUnit / (bin * bin);
        }

        _changeBins = _change.AsSpan().LastIndexOfAnyExcept(0) + 1;
        ChangePower = TensorPrimitives.Sum(Change);
    }

    /// <summary>The share of the pairs of paths that no window of this length holds. A lone echo counts twice.</summary>
    public double EchoesOutside(double windowSamples)
    {
        // Where in the next window the late echoes lie is not known.
        double lateOutside = _late.Share > 0 ? _late.Share * Math.Clamp(2 - (windowSamples / _late.WindowSamples), 0, 1) : 0;
        lateOutside = _lateEcho.Power > 0 ? 2 * _lateEcho.Power * Past(_lateEcho.DelaySamples - windowSamples) : lateOutside;
        double apart = Math.Clamp(windowSamples, 0, PathSeparations.Count - 1);
        return double.Lerp(_pairsFrom[(int)apart], _pairsFrom[(int)apart + 1], apart % 1) + lateOutside;
    }

    /// <summary>A pair's powers here. A lone echo is too far out for any profile of its spread, so it counts apart.</summary>
    /// <param name="channel">Its spread includes that echo.</param>
    public PairPowers PowersOf(PairResponse response, in ChannelStatistics channel)
    {
        if (LoneEcho is not var (delaySamples, levelDb))
        {
            return response.At(channel);
        }

        // The receiver stands at the mean delay, and so that share of the way from the near paths to the echo.
        double share = 1 / (1 + Decibels.ToPower(-levelDb)), early = share * delaySamples;
        double nearVariance = Math.Pow(channel.DelaySpreadSamples, 2) - (early * (delaySamples - early));
        PairPowers near = response.At(channel with { DelaySpreadSamples = Math.Sqrt(Math.Max(0, nearVariance)) });
        PairPowers centred = response.OfPath(0, 0), moved = response.OfPath(-early, 0);
        PairPowers far = response.OfPath(delaySamples - early, channel.Doppler);
        return new PairPowers(
            double.Lerp(near.Useful * moved.Useful / centred.Useful, far.Useful, share),
            double.Lerp(near.Interference + Math.Max(0, moved.Interference - centred.Interference), far.Interference, share));
    }

    /// <summary>From 0 to 1, through a path's blur: whether there is a lone echo that is later than this.</summary>
    public double IsEchoPast(double delaySamples) => LoneEcho is { } lone ? Past(lone.DelaySamples - delaySamples) : 0;

    /// <summary>The share of a blurred path that lies past a bound, if its middle lies so far past it.</summary>
    private static double Past(double samples) => Math.Clamp(0.5 + (samples / DelayProfile.BlurSamples / 2), 0, 1);

    private double PowerIn(int first, int end) =>
        _powerBefore[Math.Clamp(end, 0, Bins)] - _powerBefore[Math.Clamp(first, 0, Bins)];

    private (double, double)? FindLoneEcho(ReadOnlySpan<double> profile, int strongest)
    {
        (double Power, int Bin) best = default;
        for (int bin = 0; bin < Bins; bin++)
        {
            // The stretch of the same length that lies next to it, on the side of the strongest path.
            int between = bin + (Math.Sign(strongest - bin) * ((2 * PathBins) + 1));
            double power = PathAt(bin);
            bool isLone = Math.Abs(bin - strongest) > 4 * PathBins && power > LoneEchoRatio * PathAt(between);
            best = isLone && profile[bin] > (best.Power > 0 ? profile[best.Bin] : 0) ? (power, bin) : best;
        }

        return best.Power > 0
            ? ((best.Bin - strongest) * ChannelObservation.BinSamples, Decibels.FromPower(best.Power / PathAt(strongest)))
            : null;

        double PathAt(int bin) => PowerIn(bin - PathBins, bin + PathBins + 1);
    }
}
