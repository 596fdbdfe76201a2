using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Follows one steady tone, or DC, from block to block and takes it out.</summary>
/// <remarks>
/// A Kalman filter weighs each block by how quiet it is. So a tone learnt between frames is not disturbed by them, and a
/// frame loses next to nothing of the subcarrier that the tone sits on.
/// </remarks>
internal sealed class ToneTracker(bool isDc)
{
    // In variances of the estimate: beyond the first the tone has changed, and beyond the second it is really there.
    private const double Jump = 40;
    private const double Significance = 9;

    private Complex _amplitude;
    private double _quietestPower;
    private double _variance = double.PositiveInfinity;

    /// <summary>In cycles a sample.</summary>
    public double Frequency { get; private set; }

    /// <summary>For how many blocks in a row the tone has been too weak to be worth removing.</summary>
    public int AbsentBlocks { get; private set; } = int.MaxValue / 2;

    public void Start(double frequency) =>
        (Frequency, _amplitude, _variance, AbsentBlocks) = (frequency, 0, double.PositiveInfinity, 0);

    /// <summary>After a gap, a tone's phase is unknown.</summary>
    public void LosePhase() => _variance = isDc ? _variance : double.PositiveInfinity;

    /// <param name="tone">Room to work in, as long as the block.</param>
    /// <param name="ownShare">
    /// How much of the frames' own power could pass for a tone, if the stream has never been quiet.
    /// </param>
    public void Remove(SplitSpan block, SplitSpan tone, double ownShare)
    {
        if (!isDc)
        {
            SplitMath.FillTone(1, Frequency, tone);
        }

        (Complex mean, double power) = Measure(block, tone);
        double otherPower = Math.Max(power - mean.Power(), 1e-6 * power);
        double noise = (otherPower / Math.Max(1, block.Length - 1)) + 1e-60;
        _variance += (isDc ? 1e-6 : 1e-4) * _amplitude.Power();
        Complex surprise = mean - _amplitude;
        double drift = 0;
        if (double.IsInfinity(_variance) || surprise.Power() > Jump * (_variance + noise))
        {
            (_amplitude, _variance, _quietestPower) = (mean, noise, otherPower);
        }
        else
        {
            double gain = _variance / (_variance + noise);
            drift = isDc ? 0 : gain * gain / (2 - gain) * (mean * Complex.Conjugate(_amplitude)).Turns();
            (_amplitude, _variance) = (_amplitude + (gain * surprise), gain * noise);
            _quietestPower = Math.Min(_quietestPower, otherPower);
        }

        bool isPresent = _amplitude.Power() > (Significance * _variance) + (ownShare * _quietestPower)
            && block.Length >= WideComplex.Count;
        AbsentBlocks = isPresent ? 0 : Math.Min(AbsentBlocks + 1, int.MaxValue / 2);
        if (isPresent)
        {
            Subtract(block, tone);
        }

        // The phase is that of the block's middle, so a new frequency acts on half of this block too.
        _amplitude *= SplitMath.Turn((Frequency * block.Length) + (drift / 2));
        Frequency += drift / block.Length;
    }

    private (Complex Mean, double Power) Measure(SplitSpan block, SplitSpan tone)
    {
        (WideComplex sum, Vector<float> energy) = (default, default);
        int n = 0;
        for (; n <= block.Length - WideComplex.Count; n += WideComplex.Count)
        {
            WideComplex samples = WideComplex.Load(block, n);
            sum += isDc ? samples : samples.TimesConjugate(WideComplex.Load(tone, n));
            energy += samples.Power;
        }

        // A block too short to measure must not move the estimate.
        return n == 0 ? (_amplitude, 1e30) : (sum.Sum / n, (double)Vector.Sum(energy) / n);
    }

    private void Subtract(SplitSpan block, SplitSpan tone)
    {
        WideComplex opposite = new(-_amplitude);
        int n = 0;
        for (; n <= block.Length - WideComplex.Count; n += WideComplex.Count)
        {
            (WideComplex.Load(block, n) + (isDc ? opposite : opposite * WideComplex.Load(tone, n))).Store(block, n);
        }

        for (; n < block.Length; n++)
        {
            block[n] -= isDc ? _amplitude : _amplitude * tone[n];
        }
    }
}
