using PopsModem.Channels;
using PopsModem.Hardware.Radios;

namespace PopsModem.Lab.Speed;

/// <summary>A radio that does all that it is asked, at no cost: it hears noise, and what it sends goes nowhere.</summary>
internal sealed class IdealDevice(RadioSettings settings) : ISdrDevice
{
    public string Driver => "ideal";

    public bool IsFullDuplex => true;

    public bool WaitsForReader => false;

    public long? ReadTimeNs() => null;

    public int Channels(Direction direction) => int.MaxValue;

    public IReadOnlyList<SettingRange> Ranges(Direction direction, Knob knob) =>
        knob == Knob.Gain ? [new(-RadioSettings.MaxGainDb, RadioSettings.MaxGainDb)] : [];

    public double Adjust(Direction direction, Knob knob, double value) => value;

    public void StopAutomaticGain()
    {
    }

    public IReadOnlyList<string> Antennas(Direction direction) => [settings.ReceiveAntenna ?? "", settings.TransmitAntenna ?? ""];

    public void SelectAntenna(Direction direction, string name)
    {
    }

    public ISdrStream OpenStream(Direction direction, string arguments) => new IdealStream();

    public void Dispose()
    {
    }

    private sealed class IdealStream : ISdrStream
    {
        private const double NoisePower = 1e-3;

        private bool _hasFilled;

        public int BufferSamples => 2048;

        /// <summary>Filling a buffer is a driver's work. The reader always brings the same, so once is enough.</summary>
        public StreamResult Read(Span<IqSample> samples, Span<IqSample> second, double timeoutSeconds)
        {
            if (!_hasFilled)
            {
                NoiseSource noise = new(1);
                noise.Add(samples, NoisePower);
                noise.Add(second, NoisePower);
                _hasFilled = true;
            }

            return new StreamResult(samples.Length);
        }

        public StreamResult Write(ReadOnlySpan<IqSample> samples, bool endsBurst, long? timeNs, double timeoutSeconds) =>
            new(samples.Length);

        public StreamError ReadStatus() => StreamError.NotSupported;

        public void Dispose()
        {
        }
    }
}
