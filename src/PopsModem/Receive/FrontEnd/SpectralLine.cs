using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>The amplitude and frequency of a steady line, from one measurement a block.</summary>
/// <remarks>
/// An extended Kalman filter on the complex amplitude and its turn a block. It weighs each block by how quiet it is, so a line
/// learnt between frames is not disturbed by them, and a frame loses next to nothing of the subcarrier that the line sits on.
/// </remarks>
internal sealed class SpectralLine
{
    // Process noise a block, against the line's power: the phase noise of a cheap synthesiser, and a drift of 200 Hz/s at 1 MS/s.
    private const double AmplitudeWander = 1e-5;
    private const double TurnWander = 1e-7;
    private const double DcWander = 5e-7;

    // Noise alone passes this many variances in e⁻⁴ of the blocks, or 1 in 55. A line that passes it more often than 1 in 18,
    // where the two factors balance, is taken to wander more: up to a radian a block.
    private const double Surprising = 4;
    private const double WanderRise = 2;
    private const double WanderFall = 0.96;
    private const double MostWander = 1 / AmplitudeWander;

    // A line that wanders keeps its power, to within this factor up to 2.8 radians a block. The tones of our preambles do not.
    private const double SteadyWithin = 2;

    // In variances of the estimate: beyond the first the line has changed, and beyond the second it is really there. Noise passes
    // x variances with probability e^-x: the second once in 8000, and the first as seldom if it is 6 dB more than was thought.
    private const double Jump = 40;
    private const double Significance = 9;

    // A jump counts for this many quiet blocks. Three close together mean a modulated signal, which is the exciser's.
    private const int JumpBlocks = 8;
    private const int MostAbsentBlocks = 32;

    // Interpolating between bins leaves the turn with about this many times the variance of one measurement.
    private const double FirstTurnVariance = 4;

    // A fit of two terms takes twice the noise of a mean with it, and as much again for starting where the last one ended.
    private const double FitNoise = 4;

    private Complex _amplitude;
    private double _variance = double.PositiveInfinity;
    private double _covariance;
    private double _turnVariance = double.PositiveInfinity;
    private double _quietestPower;
    private double _wander = 1;
    private int _unrest;
    private int _probationBlocks;
    private int _absentBlocks;

    /// <summary>In cycles a sample. A line at exactly 0 is DC, which does not drift and is never given up.</summary>
    public double Frequency { get; private set; }

    /// <summary>What is being subtracted, as of the start of the next block.</summary>
    public Complex Applied { get; private set; }

    /// <summary>The power that subtracting is expected to leave in the latest block: the error of its prediction.</summary>
    public double ResidualPower { get; private set; }

    /// <summary>True at first and after a gap, when there is no earlier output to join up with.</summary>
    public bool IsFresh => double.IsInfinity(_variance);

    public bool IsDc => Frequency == 0;

    public bool IsLongAbsent => _absentBlocks >= MostAbsentBlocks;

    public bool IsGivenUp => !IsDc && (IsLongAbsent || _unrest > 2 * JumpBlocks);

    /// <summary>The blocks in a row for which it has been subtracted.</summary>
    public int PresentBlocks { get; private set; }

    /// <param name="probationBlocks">For how many blocks to follow it before it is subtracted.</param>
    public void Start(double frequency, int probationBlocks)
    {
        _probationBlocks = probationBlocks;
        _wander = 1;
        Frequency = frequency;
        _turnVariance = double.PositiveInfinity;
        _unrest = _absentBlocks = PresentBlocks = 0;
        LosePhase();
    }

    public void LosePhase()
    {
        Applied = 0;
        _variance = double.PositiveInfinity;
    }

    /// <summary>The estimate rests on frames as much as on pauses, so their own mean may be in it.</summary>
    public void ForgetPauses() => _quietestPower = double.PositiveInfinity;

    /// <summary>Whether predicting it leaves more than fitting it would, in a block whose mean has that much noise.</summary>
    public bool Wanders(double noise) => _wander > 1 && PresentBlocks > 0 && ResidualPower > FitNoise * noise;

    /// <summary>Takes a block's measurement, and returns the amplitude to subtract by the block's end.</summary>
    /// <param name="residual">The block's mean at this frequency, once <see cref="Applied"/> has been subtracted.</param>
    /// <param name="otherPower">The power of the white noise that would give that mean its error.</param>
    /// <param name="ownShare">
    /// How much of the frames' own power could pass for a line, if the stream has never been quiet.
    /// </param>
    /// <param name="fitted">The amplitude at the block's end, if it is known better than the filter could.</param>
    public Complex Update(Complex residual, double otherPower, int samples, double ownShare, Complex? fitted)
    {
        Complex measured = Applied + residual;

        // Subtracting in floats leaves 1e-6 of the power, however clean the stream.
        otherPower = Math.Max(otherPower, 1e-6 * measured.Power());
        double turn = Filter(measured, (otherPower / samples) + 1e-60, otherPower);
        bool isPresent = _amplitude.Power() > (Significance * _variance) + (ownShare * _quietestPower) && !IsGivenUp;
        isPresent &= _probationBlocks == 0;
        _probationBlocks = Math.Max(0, _probationBlocks - 1);
        _absentBlocks = isPresent ? 0 : Math.Min(_absentBlocks + 1, MostAbsentBlocks);
        PresentBlocks = isPresent ? Math.Min(PresentBlocks + 1, int.MaxValue / 2) : 0;
        Complex target = Applied = isPresent ? fitted ?? _amplitude : 0;
        if (!IsDc)
        {
            // The phase is that of the block's middle, so a new frequency acts on half of this block too.
            Advance(samples);
            _amplitude *= SplitMath.Turn(turn / 2);
            Frequency += turn / samples;
        }

        return target;
    }

    /// <summary>Lets samples pass unmeasured.</summary>
    public void Advance(int samples)
    {
        Complex step = SplitMath.Turn(Frequency * samples);
        _amplitude *= step;
        Applied *= step;
    }

    /// <summary>One step of the filter. Returns the correction to the frequency, in turns a block.</summary>
    private double Filter(Complex measured, double noise, double otherPower)
    {
        if (!IsFresh)
        {
            _variance += (2 * _covariance) + _turnVariance + ((IsDc ? DcWander : _wander * AmplitudeWander) * _amplitude.Power());
            _covariance += _turnVariance;
            _turnVariance += IsDc ? 0 : _wander * TurnWander * _amplitude.Power();
        }

        Complex surprise = measured - _amplitude;
        double total = _variance + noise;
        ResidualPower = IsFresh ? noise : _variance;
        bool hasWandered = surprise.Power() > Surprising * total
            && measured.Power() < SteadyWithin * _amplitude.Power() && _amplitude.Power() < SteadyWithin * measured.Power();
        _wander = Math.Clamp(_wander * (hasWandered ? WanderRise : WanderFall), 1, MostWander);
        if (IsFresh || surprise.Power() > Jump * total)
        {
            // A jump may as well be a wrong frequency. After a gap the frequency is as good as before.
            double doubt = IsFresh ? Math.Min(_turnVariance, FirstTurnVariance * noise) : surprise.Power();
            _unrest += IsFresh || IsDc ? 0 : JumpBlocks;
            _probationBlocks += IsFresh || _probationBlocks == 0 ? 0 : JumpBlocks;
            _turnVariance = IsDc ? 0 : doubt;
            _amplitude = measured;
            _variance = noise;
            _covariance = 0;
            _quietestPower = otherPower;
            return 0;
        }

        double gain = _variance / total, turnGain = _covariance / total;
        double turns = IsDc ? 0 : turnGain * (measured * Complex.Conjugate(_amplitude)).Turns();
        _amplitude += gain * surprise;
        _turnVariance -= turnGain * _covariance;
        _covariance = turnGain * noise;
        _variance = gain * noise;
        _quietestPower = Math.Min(_quietestPower, otherPower);
        _unrest = Math.Max(0, _unrest - 1);
        return turns;
    }
}
