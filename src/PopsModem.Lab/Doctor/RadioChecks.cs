using System.Diagnostics;
using PopsModem.Hardware.Radios;
using PopsModem.Hardware.Radios.Soapy;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Doctor;

/// <summary>Checks SoapySDR and the configured radio, without transmitting.</summary>
internal static class RadioChecks
{
    private static readonly TimeSpan Listening = TimeSpan.FromSeconds(1.5);

    public static Finding Library()
    {
        SoapyLibrary library = SoapyLibrary.Load();
        string drivers = string.Join(", ", library.Modules.Select(Path.GetFileNameWithoutExtension));
        return library.Modules.Count > 0
            ? Finding.Ok($"SoapySDR {library.Version}, with {drivers}.")
            : Finding.Failed($"SoapySDR {library.Version} has no drivers. Install your radio's, or soapysdr0.8-module-all.");
    }

    public static Finding Receiver(RadioSettings settings, CancellationToken cancellation)
    {
        Finding finding = Finding.Of(() => Abilities(settings) ?? Listen(settings, cancellation));
        return finding.Health == Health.Failed && !Environment.IsPrivilegedProcess
            ? Finding.Failed($"{finding.Detail} If it works with sudo, install the udev rules and join the group plugdev.")
            : finding;
    }

    private static Finding? Abilities(RadioSettings settings)
    {
        try
        {
            using SoapyDevice device = SoapyLibrary.Load().Open(settings);
            return settings.Channel >= device.Channels(Direction.Transmit)
                ? Finding.Failed("It cannot transmit, and a link must. `pops rx` and `pops inspect` can use it.")
                : settings.IsFullDuplex && !device.IsFullDuplex
                    ? Finding.Failed("It is half duplex: remove radio.tx_frequency.")
                : null;
        }
        catch (RadioException error)
        {
            return Finding.Failed($"Cannot open {Spelling.Quote(settings.Device)}: {error.Message}");
        }
    }

    private static Finding Listen(RadioSettings settings, CancellationToken cancellation)
    {
        using Radio radio = Radio.Open(settings, RadioUse.Receive);
        for (long start = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(start) < Listening;)
        {
            cancellation.ThrowIfCancellationRequested();
            radio.Receive(out _);
        }

        RadioStatus status = radio.Status();
        string heard = $"{status.Driver} receives at {Quantity.Format(status.RadioRate, Unit.Hertz)}: "
            + $"{status.LevelDbfs:0} dBFS at a gain of {status.ReceiveGainDb:0} dB.";
        return status switch
        {
            { SamplesReceived: 0 } =>
                Finding.Failed("It opens, but gives no samples. Try another cable, port or power supply."),
            { Overflows: > 1 } or { SamplesDropped: > 0 } =>
                Finding.Warning($"{heard} Samples were lost: lower radio.radio_rate, or give it a USB port to itself."),
            { LevelDbfs: > -6 } =>
                Finding.Warning($"{heard} That is close to clipping: lower radio.rx_gain, or attenuate."),
            _ => Finding.Ok(heard),
        };
    }
}
