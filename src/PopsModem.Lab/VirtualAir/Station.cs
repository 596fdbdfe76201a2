using System.Net.Sockets;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Lab.VirtualAir;

/// <summary>The air's end of one virtual radio's connection.</summary>
internal sealed class Station : IDisposable
{
    // Longer than a virtual radio waits for its host.
    private const int PatienceMilliseconds = 15_000;

    private readonly NetworkStream _stream;
    private readonly List<AirAntenna> _antennas = [new(0)];
    private IqSample[] _sent = [];

    // The answer's first byte is the last one of a spare sample, so that the whole answer leaves in one write.
    private IqSample[] _answer = [];

    public Station(Socket socket) => _stream = new NetworkStream(socket, ownsSocket: true)
    {
        ReadTimeout = PatienceMilliseconds,
        WriteTimeout = PatienceMilliseconds,
    };

    public AirTick Tick { get; private set; }

    /// <summary>What it sends in this tick; empty if it is silent.</summary>
    public ReadOnlySpan<IqSample> Sent => _sent.AsSpan(0, Tick.Sending == 0 ? 0 : Tick.Count);

    /// <summary>As many as it has ever listened on, and at least one.</summary>
    public IReadOnlyList<AirAntenna> Antennas => _antennas;

    /// <summary>What an antenna will hear in this tick, starting as zeros; empty if it is not listening.</summary>
    public Span<IqSample> Heard(int antenna) =>
        antenna < Tick.Listening ? _answer.AsSpan(1 + (antenna * Tick.Count), Tick.Count) : [];

    /// <summary>Waits for its next tick. False if it has left, has hung, or is not a virtual radio.</summary>
    public bool TryReadTick()
    {
        try
        {
            AirTick tick = default;
            _stream.ReadExactly(MemoryMarshal.AsBytes(new Span<AirTick>(ref tick)));
            if (!tick.IsValid)
            {
                return false;
            }

            Tick = tick;
            _stream.ReadExactly(MemoryMarshal.AsBytes(SampleArray.Take(ref _sent, tick.Sending == 0 ? 0 : tick.Count)));
            SampleArray.Take(ref _answer, (tick.Listening * tick.Count) + 1).Clear();
            while (_antennas.Count < tick.Listening)
            {
                _antennas.Add(new AirAntenna(_antennas.Count));
            }

            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    public bool TryAnswer()
    {
        try
        {
            Span<byte> answer = MemoryMarshal.AsBytes(_answer.AsSpan(0, 1 + (Tick.Listening * Tick.Count)));
            _stream.Write(answer[((2 * sizeof(float)) - 1)..]);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    public void Dispose() => _stream.Dispose();
}
