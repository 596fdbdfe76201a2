using PopsModem.Hardware.Board;
using PopsModem.IO.Recordings;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// A radio in place of a recording. Frames go out in long bursts, which end only where the annotations show no frame.
/// </summary>
/// <param name="board">The one whose keyer the radio has, if any; disposed with the sink.</param>
internal sealed class RadioSink(Radio radio, CancellationToken cancellation, KeyedBoard? board = null) : ISampleSink
{
    private const int UsualBurstSamples = 250_000;

    // Of the longest burst that the limits allow. The keyer may come to hold up to a quarter of that back for overruns.
    private const double FullShare = 0.7;

    private readonly long _mostSamples = (long)Math.Clamp(FullShare * radio.LongestBurstSamples, 4, int.MaxValue);
    private IqSample[] _burst = [];
    private int _count;
    private long _position;
    private long _frameEnd;

    public string Name => radio.Settings.Device;

    public IReadOnlyList<string> Warnings => radio.Status() is { } status && status.Underflows + status.BurstsRefused > 0
        ? [$"The radio ran dry {status.Underflows} time(s), and {status.BurstsRefused} burst(s) were not sent whole."]
        : [];

    public void Annotate(Annotation annotation)
    {
        _frameEnd = annotation.StartSample + annotation.SampleCount;
        if (_count + annotation.SampleCount > _mostSamples)
        {
            SendBurst();
        }
    }

    public void Write(ReadOnlySpan<IqSample> samples)
    {
        while (!samples.IsEmpty)
        {
            // The rest of a frame stays in one piece. Silence may be cut anywhere.
            int count = (int)Math.Min(samples.Length, Math.Max(_frameEnd - _position, _mostSamples - _count));
            samples[..count].CopyTo(SampleArray.Take(ref _burst, _count + count)[_count..]);
            samples = samples[count..];
            _count += count;
            _position += count;
            if (_count >= Math.Min(UsualBurstSamples, _mostSamples) && _position >= _frameEnd)
            {
                SendBurst();
            }
        }
    }

    public void Commit()
    {
        SendBurst();
        radio.Drain(cancellation);
    }

    public void Dispose()
    {
        // Closing a radio can hang, so the key goes first.
        board?.Dispose();
        radio.Dispose();
    }

    private void SendBurst()
    {
        radio.Send(_burst.AsSpan(0, _count), cancellation);
        _count = 0;
    }
}
