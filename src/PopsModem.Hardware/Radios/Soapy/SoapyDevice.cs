using static PopsModem.Hardware.Radios.Soapy.NativeMethods;
using static PopsModem.Hardware.Radios.Soapy.NativeResults;

namespace PopsModem.Hardware.Radios.Soapy;

/// <summary>A radio opened through SoapySDR.</summary>
internal sealed unsafe class SoapyDevice(nint handle, int transmitChannel, IEnumerable<int> receiveChannels) : ISdrDevice
{
    private readonly nuint[] _transmitting = [(nuint)transmitChannel];
    private readonly nuint[] _receiving = [.. receiveChannels.Select(channel => (nuint)channel)];
    private nint _device = handle;

    public string Driver => TakeText(Checked(SoapySDRDevice_getDriverKey(_device)));

    public bool IsFullDuplex => Checked(SoapySDRDevice_getFullDuplex(_device, Direction.Transmit, _transmitting[0])) != 0;

    public bool WaitsForReader
    {
        get
        {
            Kwargs information = SoapySDRDevice_getHardwareInfo(_device);
            bool waits = Pairs(information).GetValueOrDefault("waits_for_reader") == "true";
            SoapySDRKwargs_clear(&information);
            return waits;
        }
    }

    public long? ReadTimeNs()
    {
        byte noName = 0;
        return Checked(SoapySDRDevice_hasHardwareTime(_device, &noName)) == 0
            ? null
            : Checked(SoapySDRDevice_getHardwareTime(_device, &noName));
    }

    public int Channels(Direction direction) => (int)Checked(SoapySDRDevice_getNumChannels(_device, direction));

    public IReadOnlyList<SettingRange> Ranges(Direction direction, Knob knob)
    {
        nuint channel = InUse(direction)[0];
        return knob switch
        {
            Knob.SampleRate => TakeRanges(SoapySDRDevice_getSampleRateRange(_device, direction, channel, out nuint count), count),
            Knob.Frequency => TakeRanges(SoapySDRDevice_getFrequencyRange(_device, direction, channel, out nuint count), count),
            Knob.Bandwidth => TakeRanges(SoapySDRDevice_getBandwidthRange(_device, direction, channel, out nuint count), count),
            _ => [Checked(SoapySDRDevice_getGainRange(_device, direction, channel))],
        };
    }

    public double Adjust(Direction direction, Knob knob, double value) =>
        Array.ConvertAll(InUse(direction), channel => Adjust(direction, channel, knob, value))[0];

    public void StopAutomaticGain()
    {
        foreach (nuint channel in _receiving)
        {
            if (Checked(SoapySDRDevice_hasGainMode(_device, Direction.Receive, channel)) != 0)
            {
                Checked(SoapySDRDevice_setGainMode(_device, Direction.Receive, channel, automatic: 0));
            }
        }
    }

    public IReadOnlyList<string> Antennas(Direction direction) =>
        TakeTexts(SoapySDRDevice_listAntennas(_device, direction, InUse(direction)[0], out nuint count), count);

    public void SelectAntenna(Direction direction, string name) =>
        Array.ForEach(InUse(direction), channel => Checked(SoapySDRDevice_setAntenna(_device, direction, channel, name)));

    public ISdrStream OpenStream(Direction direction, string arguments) =>
        new SoapyStream(_device, direction, InUse(direction), arguments);

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _device, 0) is not 0 and nint device)
        {
            _ = SoapySDRDevice_unmake(device);
        }
    }

    private nuint[] InUse(Direction direction) => direction == Direction.Receive ? _receiving : _transmitting;

    private double Adjust(Direction direction, nuint channel, Knob knob, double value)
    {
        switch (knob)
        {
            case Knob.SampleRate:
                Checked(SoapySDRDevice_setSampleRate(_device, direction, channel, value));
                return Checked(SoapySDRDevice_getSampleRate(_device, direction, channel));
            case Knob.Frequency:
                Kwargs none = default;
                Checked(SoapySDRDevice_setFrequency(_device, direction, channel, value, &none));
                return Checked(SoapySDRDevice_getFrequency(_device, direction, channel));
            case Knob.Bandwidth:
                Checked(SoapySDRDevice_setBandwidth(_device, direction, channel, value));
                return Checked(SoapySDRDevice_getBandwidth(_device, direction, channel));
            default:
                Checked(SoapySDRDevice_setGain(_device, direction, channel, value));
                return Checked(SoapySDRDevice_getGain(_device, direction, channel));
        }
    }
}
