using System.Collections.Concurrent;
using PopsModem.Hardware.Radios;

namespace PopsModem.Host.Tests.Hardware.Radios;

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
