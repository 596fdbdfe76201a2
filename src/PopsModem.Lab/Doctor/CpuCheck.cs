using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Lab.Speed;

namespace PopsModem.Lab.Doctor;

/// <summary>Measures whether one core keeps up with a link: a whole node, and resampling to and from the radio's rate.</summary>
internal static class CpuCheck
{
    /// <summary>Leaves room for the driver, the kernel, and frames that are hard to decode.</summary>
    private const double ComfortableLoad = 0.5;

    public static Finding Run(RadioSettings radio, CancellationToken cancellation)
    {
        CpuMeter meter = new(secondsEach: 0.1, cancellation);
        NodeLoad node = new(meter, radio.Antennas);
        try
        {
            return Judge(radio.SampleRate, node.Modem(radio.SampleRate), RadioLoad.Measure(meter, radio, node.SendingShare));
        }
        catch (RadioException error)
        {
            return Finding.Failed($"The load cannot be measured, since no radio could be set up so: {error.Message}");
        }
    }

    /// <summary>The loads are shares of one core.</summary>
    public static Finding Judge(double sampleRate, double modemLoad, double resamplingLoad)
    {
        double load = modemLoad + resamplingLoad;
        string measured =
            $"Sending and receiving at {Quantity.Format(sampleRate, Unit.Hertz)} takes {100 * load:0.#}% of one core.";
        string comfortable = Quantity.Format(sampleRate * ComfortableLoad / load, Unit.Hertz, digits: 2);
        string advice = resamplingLoad > modemLoad
            ? "Most of that is resampling: lower radio.radio_rate."
            : $"Lower radio.sample_rate to {comfortable} at both ends.";
        return load <= ComfortableLoad
            ? Finding.Ok(measured)
            : new Finding(load < 1 ? Health.Warning : Health.Failed, $"{measured} {advice}");
    }
}
