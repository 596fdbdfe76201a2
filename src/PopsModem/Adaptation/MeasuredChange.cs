using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>What a channel was seen to do in time beyond its statistics, and what that costs each waveform.</summary>
/// <remarks>
/// The radios' part is a phase or a gain that moves on all subcarriers at once. The paths' part is the rest: a ray with a shift
/// of its own, or fading that is faster than was fitted.
/// </remarks>
internal sealed class MeasuredChange(PredictorTuning tuning)
{
    private const int Bins = CommonModeSpectrum.Bins;

    /// <summary>The rows' rate, in bins.</summary>
    private const int RowRate = DopplerPeriodogram.Bins;

    private readonly double[] _radios = new double[Bins];
    private readonly double[] _paths = new double[Bins];
    private double _binWidth;
    private double _fadingShift;
    private double _aliasedShare;
    private double _scale;

    /// <summary>The power of the flat part of the radios' spectrum, which must go on beyond half the rows' rate.</summary>
    public double Wideband { get; private set; }

    public void Set(ChannelShape shape, in ChannelStatistics channel)
    {
        _binWidth = shape.ChangeBinWidth;
        _fadingShift = tuning.DopplerInChange * channel.FadingVariance * channel.Doppler;
        _aliasedShare = 0;
        _scale = 1;
        SetRadios(shape, channel);
        Wideband = RowRate / 2 * TensorPrimitives.Min<double>(_radios.AsSpan((Bins / 2)..^1));

        // An echo outside the pilots' window changes its sign from row to row, which passes for change.
        double ghosts = tuning.GhostChange * shape.GhostShare;
        double trueShare = shape.ChangePower > 0 ? 1 / (1 + Math.Pow(ghosts / shape.ChangePower, 2)) : 0;
        Array.Clear(_paths);
        for (int bin = 1; bin < shape.Change.Length; bin++)
        {
            _paths[bin] = trueShare * Math.Max(0, shape.Change[bin] - shape.CommonMode[bin]);
        }
    }

    /// <summary>Moves as much of the radios' change past half the rows' rate as explains an error between the rows.</summary>
    /// <remarks>An alias is right on the rows, and between them errs by twice its power.</remarks>
    public void Unfold(double betweenRows)
    {
        double most = 2 * TensorPrimitives.Sum<double>(_radios.AsSpan(DopplerPeriodogram.FirstClearBin));
        _aliasedShare = most > 0 ? Math.Min(1, tuning.AliasedChange * Math.Min(1, betweenRows / most)) : 0;
    }

    /// <summary>
    /// Scales the radios' change to what a payload's blocks showed: a pulse averages fast change away, so the pilots see too
    /// little of it, and fading may add some that is not there.
    /// </summary>
    /// <param name="turn">The blocks' error that had the form of a moving phase or gain.</param>
    /// <param name="mostError">The most of their error that can be the radios'.</param>
    /// <returns>The part of the turn that no pilots would escape.</returns>
    public double Calibrate(in Segment payload, double turn, double mostError, double noise)
    {
        _scale = 1;
        double error = RadioError(payload);
        if (!(error > 0))
        {
            return turn;
        }

        // Change that was found between the rows has been seen in full.
        double unseen = (tuning.WidebandInTurn * Wideband) + (tuning.UnseenTurn * (1 - _aliasedShare) * turn);
        double explained = turn * error / (error + unseen);
        _scale = Math.Max(0, Math.Min(mostError, Math.Max(error, explained))) / error;

        // The receiver widens its filter only for change that stands out of the noise.
        double followed = explained > 0 ? explained / (explained + (tuning.FollowedOverNoise * noise)) : 0;
        return turn - (explained * followed);
    }

    /// <summary>The ICI that the radios' change would cause between rectangular pulses.</summary>
    public double MostIci(Lattice lattice) => RadioError(lattice, rowSamples: 0) / tuning.ChangeIci;

    /// <summary>The error that the radios' change leaves in a payload: what its pilots miss, and ICI.</summary>
    public double RadioError(in Segment payload) => RadioError(payload.Entry.Lattice, EstimationError.RowSamples(payload));

    /// <summary>What rows of pilots so far apart miss of the paths' change.</summary>
    public double PathsMissed(double rowSamples)
    {
        double missed = 0, step = _binWidth * rowSamples / tuning.ChangeWidth;
        for (int bin = 1; bin < Bins; bin++)
        {
            missed += _paths[bin] > 0 ? _paths[bin] * Missed(bin * step) : 0;
        }

        return tuning.ChangeAlias * missed;
    }

    /// <summary>Interpolating between two rows errs in power as the fourth power of the frequency, until it misses all.</summary>
    private static double Missed(double speed)
    {
        double error = speed * speed * speed * speed;
        return error / (1 + error);
    }

    /// <param name="rowSamples">The time between the rows of pilots. With 0, only the ICI is left.</param>
    private double RadioError(Lattice lattice, double rowSamples)
    {
        double sum = 0;
        for (int bin = 1; bin < Bins; bin++)
        {
            double aliased = bin < DopplerPeriodogram.FirstClearBin ? 0 : _aliasedShare * _radios[bin];
            sum += _radios[bin] > aliased ? (_radios[bin] - aliased) * ErrorAt(bin * _binWidth) : 0;
            sum += aliased > 0 ? aliased * ErrorAt((RowRate - bin) * _binWidth) : 0;
        }

        return _scale * sum;

        // A shift f leaks (π·f·Q)²/3 into the other subcarriers of a rectangular pulse. It also moves the whole of the fading's
        // spectrum, whose edge the pilots lose first.
        double ErrorAt(double shift)
        {
            double turn = Math.PI * shift * lattice.Subcarriers, reach = Math.Sqrt(shift * (shift + _fadingShift));
            return (tuning.ChangeIci * Math.Min(1, turn * turn / 3))
                + (tuning.RadioAlias * Missed(reach * rowSamples / tuning.RadioWidth));
        }
    }

    /// <summary>Takes out of the common mode what the paths put there.</summary>
    private void SetRadios(ChannelShape shape, in ChannelStatistics channel)
    {
        Array.Clear(_radios);
        if (_binWidth == 0)
        {
            return;
        }

        // From row to row, fading changes the band by a variance of (2π·fD·T)² over its fades, spread over shifts up to 2·fD.
        double dopplerBins = channel.Doppler / _binWidth, reach = (2 * dopplerBins) + DopplerPeriodogram.FirstClearBin;
        double fading = tuning.FadingInCommonMode * Math.Pow(Math.Tau * dopplerBins / RowRate, 2)
            * channel.FadingVariance / (channel.FadesInBand * Math.Max(1, 2 * dopplerBins));
        for (int bin = 1; bin < Bins; bin++)
        {
            double differencing = 4 * Math.Pow(double.SinPi((double)bin / RowRate), 2);
            _radios[bin] = Math.Max(0, shape.CommonMode[bin] - (Math.Clamp(reach - bin, 0, 1) * fading / differencing));

            // A ghost beats with the other paths at half the rows' rate.
            double ghosts = bin + reach > Bins - 1 ? tuning.GhostInCommonMode * shape.GhostShare : 0;
            _radios[bin] = Math.Max(_radios[bin] - ghosts, Math.Min(_radios[bin], _radios[bin - 1]));
        }
    }
}
