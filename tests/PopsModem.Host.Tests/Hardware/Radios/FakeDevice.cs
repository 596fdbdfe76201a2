using System.Collections.Concurrent;
using PopsModem.Hardware.Radios;

namespace PopsModem.Host.Tests.Hardware.Radios;

/// <summary>A radio whose every answer a test can script, and which records what it is told.</summary>
internal sealed class FakeDevice : ISdrDevice
{
    public static RadioSettings Settings { get; } = new() { Device = "driver=fake", FrequencyHz = 915e6 };

    public string Driver => "fake";

    public bool IsFullDuplex { get; init; } = true;

    public bool WaitsForReader { get; init; }

    public bool CanTransmit { get; init; } = true;

    public int ReceiveChannels { get; init; } = 1;

    public long? TimeNs { get; set; }

    public Dictionary<Knob, SettingRange[]> Offers { get; } = new()
    {
        [Knob.SampleRate] = [new(1e4, 60e6)],
        [Knob.Frequency] = [new(70e6, 6e9)],
        [Knob.Bandwidth] = [],
        [Knob.Gain] = [new(0, 60)],
    };

    /// <summary>What the radio makes of a value that it is asked for.</summary>
    public Func<Knob, double, double> Rounds { get; init; } = (_, value) => value;

    public ConcurrentDictionary<(Direction, Knob), double> Values { get; } = [];

    public ConcurrentQueue<string> Calls { get; } = [];

    public FakeStream Receiver { get; init; } = new();

    public FakeStream Transmitter { get; init; } = new();

    public long? ReadTimeNs() => TimeNs;

    public int Channels(Direction direction) => direction == Direction.Receive ? ReceiveChannels : CanTransmit ? 1 : 0;

    public IReadOnlyList<SettingRange> Ranges(Direction direction, Knob knob) => Offers[knob];

    public double Adjust(Direction direction, Knob knob, double value)
    {
        Calls.Enqueue($"{direction} {knob}");
        return Values[(direction, knob)] = Rounds(knob, value);
    }

    public void StopAutomaticGain() => Calls.Enqueue("manual gain");

    public IReadOnlyList<string> Antennas(Direction direction) => ["LNAW", "LNAH"];

    public void SelectAntenna(Direction direction, string name) => Calls.Enqueue($"{direction} antenna {name}");

    public ISdrStream OpenStream(Direction direction, string arguments)
    {
        FakeStream stream = direction == Direction.Receive ? Receiver : Transmitter;
        Calls.Enqueue($"{direction} stream");
        stream.OnClose = () => Calls.Enqueue($"{direction} closed");
        return stream;
    }

    public void Dispose() => Calls.Enqueue("closed");
}
