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

internal sealed class FakeStream : ISdrStream
{
    public int BufferSamples { get; init; } = 1000;

    /// <summary>The answers to the next reads or writes. After them, writes take everything and reads time out.</summary>
    public ConcurrentQueue<StreamResult> Answers { get; } = [];

    public ConcurrentQueue<StreamError> Events { get; } = [];

    /// <summary>The received sample of each index; by default its index.</summary>
    public Func<long, IqSample> Signal { get; set; } = index => new IqSample(index * 1e-9f, 0);

    public Func<long, IqSample> SecondSignal { get; set; } = index => new IqSample(0, index * -1e-9f);

    /// <summary>Makes every read after the scripted ones return a whole buffer, once this has returned.</summary>
    public Action? BeforeEndlessRead { get; set; }

    public List<IqSample> Written { get; } = [];

    public List<(int Offered, int Taken, bool EndsBurst, long? TimeNs)> Writes { get; } = [];

    public Action? OnWrite { get; set; }

    public Action? OnClose { get; set; }

    public int StatusReads { get; private set; }

    public long SamplesRead { get; private set; }

    public void Script(params IEnumerable<StreamResult> answers) => answers.ToList().ForEach(Answers.Enqueue);

    public StreamResult Read(Span<IqSample> samples, Span<IqSample> second, double timeoutSeconds)
    {
        if (!Answers.TryDequeue(out StreamResult answer))
        {
            BeforeEndlessRead?.Invoke();
            answer = BeforeEndlessRead is null ? new(0, StreamError.Timeout) : new(samples.Length);
        }

        for (int n = 0; n < answer.Count; n++, SamplesRead++)
        {
            samples[n] = Signal(SamplesRead);
            if (!second.IsEmpty)
            {
                second[n] = SecondSignal(SamplesRead);
            }
        }

        return answer;
    }

    public StreamResult Write(ReadOnlySpan<IqSample> samples, bool endsBurst, long? timeNs, double timeoutSeconds)
    {
        StreamResult answer = Answers.TryDequeue(out StreamResult next) ? next : new StreamResult(samples.Length);
        answer = answer with { Count = Math.Min(answer.Count, samples.Length) };
        Written.AddRange(samples[..answer.Count]);
        Writes.Add((samples.Length, answer.Count, endsBurst, timeNs));
        OnWrite?.Invoke();
        return answer;
    }

    public StreamError ReadStatus()
    {
        StatusReads++;
        return Events.TryDequeue(out StreamError next) ? next : StreamError.Timeout;
    }

    public void Dispose() => OnClose?.Invoke();
}
