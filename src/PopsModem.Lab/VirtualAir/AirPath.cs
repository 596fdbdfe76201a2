using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Channels;
using PopsModem.Hardware.Radios;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Lab.VirtualAir;

/// <summary>
/// The way from one virtual radio to another: the amplifier and fading, then the difference between their tunings and clocks.
/// </summary>
internal sealed class AirPath
{
    // Two resamplers look this far ahead, in samples of the slower radio.
    private const int LookAheadSamples = 100;

    private readonly (double Rate, double Hz) _from;
    private readonly (double Rate, double Hz) _to;
    private readonly ImpairedChannel _fading;
    private readonly Tuner _widen;
    private readonly Tuner _tune;
    private readonly int _delay;
    private readonly int _tail;
    private IqSample[] _faded = [];
    private IqSample[] _waiting = [];
    private int _waitingCount;
    private int _tailLeft;

    /// <param name="channelRate">The sample rate in which <paramref name="leg"/> is described.</param>
    public AirPath(in AirTick from, in AirTick to, ChannelLeg leg, double channelRate, int seed)
    {
        _from = (from.Rate, from.TransmitHz);
        _to = (to.Rate, to.ReceiveHz);
        _fading = new ImpairedChannel(
            Rescaled(leg.Channel, Math.Round(from.Rate / channelRate, 2)),
            new Impairments { AmplifierBackoffDb = leg.Impairments.AmplifierBackoffDb },
            FrameTransmitter.MeanPower,
            seed);

        // A large shift needs room, or what should fall outside the receiver's band would wrap round into it.
        double shiftHz = to.ReceiveHz - from.TransmitHz;
        bool isSmall = Math.Abs(shiftHz) <= RadioSetup.HarmlessOffset * from.Rate;
        double wideRate = isSmall ? from.Rate : from.Rate + (2 * Math.Abs(shiftHz));
        _widen = new Tuner(from.Rate, wideRate, 0);
        _tune = new Tuner(wideRate, to.Rate, shiftHz);
        _delay = (int)(LookAheadSamples * Math.Max(1, to.Rate / from.Rate));
        _tail = _fading.TailSamples + (int)(3 * LookAheadSamples * Math.Max(1, from.Rate / to.Rate));
    }

    public static bool Exists(in AirTick from, in AirTick to) =>
        Math.Abs(to.ReceiveHz - from.TransmitHz) < (from.Rate + to.Rate) / 2
        && Math.Abs(Math.Log(from.Rate / to.Rate)) < Math.Log(Resampler.MaxRatio / 4);

    public bool Joins(in AirTick from, in AirTick to) => _from == (from.Rate, from.TransmitHz) && _to == (to.Rate, to.ReceiveHz);

    /// <summary>Adds one tick of the sender's signal to what the receiver hears. Silence costs nothing.</summary>
    public void Carry(Station from, Span<IqSample> heard, float amplitude)
    {
        if (heard.IsEmpty || (from.Sent.IsEmpty && _tailLeft <= 0))
        {
            _fading.Skip(from.Tick.Count);
            _tailLeft = 0;
            return;
        }

        if (_tailLeft <= 0)
        {
            _waitingCount = _delay;
            SampleArray.Take(ref _waiting, _waitingCount).Clear();
        }

        _tailLeft = from.Sent.IsEmpty ? _tailLeft - from.Tick.Count : _tail;
        Span<IqSample> faded = SampleArray.Take(ref _faded, from.Tick.Count);
        faded.Clear();
        _fading.Process(from.Sent.IsEmpty ? faded : from.Sent, faded);
        ReadOnlySpan<IqSample> arrived = _tune.Process(_widen.Process(faded));
        arrived.CopyTo(SampleArray.Take(ref _waiting, _waitingCount + arrived.Length)[_waitingCount..]);

        int count = Math.Min(heard.Length, _waitingCount + arrived.Length);
        Span<float> sum = MemoryMarshal.Cast<IqSample, float>(heard[..count]);
        TensorPrimitives.MultiplyAdd(MemoryMarshal.Cast<IqSample, float>(_waiting.AsSpan(0, count)), amplitude, sum, sum);
        _waitingCount += arrived.Length - count;
        _waiting.AsSpan(count, _waitingCount).CopyTo(_waiting);
    }

    private static ScatteringFunction Rescaled(ScatteringFunction channel, double factor) =>
        new(channel.Paths.Select(path => path with
        {
            DelaySamples = path.DelaySamples * factor,
            DopplerShift = path.DopplerShift / Math.Max(0.01, factor),
            DopplerSpread = path.DopplerSpread / Math.Max(0.01, factor),
        }));
}
