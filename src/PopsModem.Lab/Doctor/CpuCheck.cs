using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Lab.Speed;
using PopsModem.Signals;

namespace PopsModem.Lab.Doctor;

/// <summary>Measures whether one core keeps up with a link: the modem, and the resampling to and from the radio's rate.</summary>
internal static class CpuCheck
{
    /// <summary>Leaves room for USB and for frames that are hard to decode.</summary>
    private const double ComfortableLoad = 0.5;

    private const int BlockSamples = 16384;

    public static Finding Run(RadioSettings radio, CancellationToken cancellation)
    {
        CpuMeter meter = new(secondsEach: 0.3, cancellation);
        double Load(double rate, Func<long> step) => rate * 1e-6 / meter.MillionsPerSecond(step);
        double rate = radio.SampleRate, radioRate = Math.Min(radio.RadioRate ?? rate, Resampler.MaxRatio * rate / 2);
        double modemLoad = Load(rate, FrameWorkloads.Marginal().Play) + Load(rate, FrameWorkloads.Transmit());
        double resamplingLoad = radioRate == rate
            ? 0
            : Load(radioRate, Resampling(radioRate, rate)) + Load(rate, Resampling(rate, radioRate));
        return Judge(rate, modemLoad, resamplingLoad);
    }

    /// <summary>The loads are shares of one core.</summary>
    public static Finding Judge(double sampleRate, double modemLoad, double resamplingLoad)
    {
        double load = modemLoad + resamplingLoad;
        string measured =
            $"Sending and receiving at {Quantity.Format(sampleRate, Unit.Hertz)} takes {100 * load:0}% of one core.";
        string comfortable = Quantity.Format(sampleRate * ComfortableLoad / load, Unit.Hertz, digits: 2);
        string advice = resamplingLoad > modemLoad
            ? "Most of that is resampling: lower radio.radio_rate."
            : $"Lower radio.sample_rate to {comfortable} at both ends.";
        return load <= ComfortableLoad
            ? Finding.Ok(measured)
            : new Finding(load < 1 ? Health.Warning : Health.Failed, $"{measured} {advice}");
    }

    private static Func<long> Resampling(double fromRate, double toRate)
    {
        Tuner tuner = new(fromRate, toRate, centreHz: 0);
        IqSample[] block = new IqSample[(int)Math.Ceiling(BlockSamples * Math.Min(1, fromRate / toRate))];
        return () =>
        {
            tuner.Process(block);
            return block.Length;
        };
    }
}
