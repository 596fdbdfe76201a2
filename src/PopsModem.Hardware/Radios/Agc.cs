using System.Numerics;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// A slow automatic gain control (AGC) for bursts. It backs off as soon as peaks near full scale, but rises only after
/// longer than the pause between a link's bursts, and only until the noise is clear of an 8-bit converter's. So on a steady link
/// the gain stays put.
/// </summary>
internal sealed class Agc(double sampleRate, double lowestDb, double highestDb, double startDb)
{
    // Shares of full scale. A clipped peak hides how far over it was, so it takes the large step.
    private const float ClippedPeak = 0.95f;
    private const float HighPeak = 0.75f;

    // Two small steps under HighPeak (-2.5 dBFS), so that a rise does not bring on a fall.
    private const double WantedPeakDbfs = -9;

    // An 8-bit converter's own noise is 2 · (1/128)² / 12, or -50 dBFS. From 12 dB above that, it costs 0.3 dB.
    private const double WantedNoiseDbfs = -38;
    private const double SmallStepDb = 3;
    private const double LargeStepDb = 10;

    // An idle link sends once a second, so this holds two of the peer's bursts.
    private const double QuietSeconds = 2.5;

    // Samples taken before a change are still on their way through the driver's buffers.
    private const double SettleSeconds = 0.15;

    // Enough to tell the noise to 0.4 dB (4.34 / √128), and few enough to fall between bursts.
    private const int NoiseSamples = 128;

    private double _seconds;
    private float _peak;
    private double _noise = double.PositiveInfinity;

    public double GainDb { get; private set; } = startDb;

    /// <summary>Returns true if <see cref="GainDb"/>, which serves every antenna, has changed.</summary>
    public bool Observe(AntennaSamples samples)
    {
        bool isSettled = _seconds >= 0;
        _seconds += samples.Length / sampleRate;
        if (!isSettled)
        {
            return false;
        }

        for (int antenna = 0; antenna < AntennaSamples.MostAntennas; antenna++)
        {
            ReadOnlySpan<IqSample> heard = samples[antenna];
            _peak = float.MaxNumber(_peak, Peak(heard));
            _noise = heard.Length < NoiseSamples ? _noise : double.MinNumber(_noise, PowerWithoutDc(heard[..NoiseSamples]));
        }

        if (_peak >= HighPeak)
        {
            return Change(_peak >= ClippedPeak ? -LargeStepDb : -SmallStepDb);
        }

        if (_seconds < QuietSeconds)
        {
            return false;
        }

        double roomDb =
            Math.Min(WantedPeakDbfs - Decibels.FromPower(_peak * _peak), WantedNoiseDbfs - Decibels.FromPower(_noise));
        return Change(roomDb >= SmallStepDb ? Math.Floor(Math.Min(roomDb, LargeStepDb)) : 0);
    }

    /// <summary>The largest |I| or |Q|. The framework's MaxMagnitude is far slower, to be exact about NaN.</summary>
    private static float Peak(ReadOnlySpan<IqSample> samples)
    {
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<IqSample, Vector<float>>(samples);
        Vector<float> peaks = default;
        foreach (Vector<float> parts in vectors)
        {
            peaks = Vector.MaxNative(Vector.Abs(parts), peaks);
        }

        float peak = 0;
        for (int lane = 0; lane < Vector<float>.Count; lane++)
        {
            peak = float.MaxNative(peaks[lane], peak);
        }

        foreach (float part in MemoryMarshal.Cast<IqSample, float>(samples)[(vectors.Length * Vector<float>.Count)..])
        {
            peak = float.MaxNative(Math.Abs(part), peak);
        }

        return peak;
    }

    private static double PowerWithoutDc(ReadOnlySpan<IqSample> samples)
    {
        WideComplex sum = default;
        Vector<float> power = default;
        for (int n = 0; n < samples.Length; n += WideComplex.Count)
        {
            WideComplex values = WideComplex.Load(samples, n);
            sum += values;
            power += values.Power;
        }

        double dcEnergy = sum.Sum.Power() / samples.Length;
        return Math.Max(0, Vector.Sum(power) - dcEnergy) / samples.Length;
    }

    private bool Change(double stepDb)
    {
        double before = GainDb;
        GainDb = Math.Clamp(GainDb + stepDb, lowestDb, highestDb);
        _seconds = GainDb == before ? 0 : -SettleSeconds;
        _peak = 0;
        _noise = double.PositiveInfinity;
        return GainDb != before;
    }
}
