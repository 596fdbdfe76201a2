using PopsModem.IO.Settings;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// Finds a carrier whose offset (CFO) is too large for one receiver, as on a narrow link between uncalibrated crystals. Search
/// receivers, which read headers only, listen side by side across the range. The output runs a little behind them, so it is
/// already retuned when the frame that one of them heard reaches it, and not even the first frame is lost.
/// </summary>
internal sealed class WideSearch
{
    private const int MaxSearchers = 65;

    // Shares of the link's rate. A receiver finds offsets to 0.13, but past 0.1 the signal's edge is lost in decimating.
    private const double SearcherSpacing = 0.18;
    private const double CloseEnough = 0.02;

    // At the link's rate: from a frame's start until its header has been read, and the most that the searchers take at once.
    private const int HeaderDelaySamples = 4096;
    private const int StepSamples = 512;

    private readonly double _linkRate;
    private readonly (Tuner Tuner, FrameReceiver Receiver)[] _searchers;
    private readonly Tuner _main;
    private readonly int _delay;
    private readonly int _step;
    private readonly IqSample[] _delayed;
    private IqSample[] _output = [];
    private int _delayedCount;
    private bool _searchersAreCurrent;

    public WideSearch(double inputRate, double linkRate, double searchHz)
    {
        int count = (int)Math.Ceiling(2 * searchHz / (SearcherSpacing * linkRate));
        BadInputException.ThrowUnless(
            count <= MaxSearchers,
            $"A link of {Quantity.Format(linkRate, Unit.Hertz)} is too narrow to be searched for over "
                + $"±{Quantity.Format(searchHz, Unit.Hertz)}. Set ppm to the radio's error, and lower search_ppm.");
        _linkRate = linkRate;
        _main = new Tuner(inputRate, linkRate, 0);
        double CentreOf(int index) => searchHz * ((2.0 * index) + 1 - count) / count;
        _searchers = [.. Enumerable.Range(0, count).Select(index => NewSearcher(inputRate, CentreOf(index)))];
        _delay = (int)(HeaderDelaySamples * inputRate / linkRate);
        _step = (int)(StepSamples * inputRate / linkRate);
        _delayed = new IqSample[_delay + _step];
    }

    public double CentreHz => _main.CentreHz;

    /// <summary>Returns samples at the link's rate, valid until the next call. They are held back only while searching.</summary>
    public ReadOnlySpan<IqSample> Process(ReadOnlySpan<IqSample> samples, bool endsInGap, bool isSearching)
    {
        if (!isSearching && _delayedCount == 0)
        {
            return _main.Process(samples);
        }

        int written = 0;
        for (int start = 0; start < samples.Length; start += _step)
        {
            ReadOnlySpan<IqSample> step = samples.Slice(start, Math.Min(_step, samples.Length - start));
            if (isSearching)
            {
                Search(step);
            }

            step.CopyTo(_delayed.AsSpan(_delayedCount));
            _delayedCount += step.Length;
            written = Release(_delayedCount - _delay, written);
        }

        if (endsInGap || !isSearching)
        {
            _searchersAreCurrent = false;
            written = Release(_delayedCount, written);
        }

        return _output.AsSpan(0, written);
    }

    private (Tuner, FrameReceiver) NewSearcher(double inputRate, double centreHz) => (
        new Tuner(inputRate, _linkRate, centreHz),
        new FrameReceiver([], new ChannelMemory(), frame => SteerTo(centreHz + (frame.CarrierOffset * _linkRate))));

    private void Search(ReadOnlySpan<IqSample> samples)
    {
        foreach ((Tuner tuner, FrameReceiver receiver) in _searchers)
        {
            if (!_searchersAreCurrent)
            {
                receiver.Flush();
            }

            receiver.Process(tuner.Process(samples));
            if (receiver.IsReceiving)
            {
                SteerTo(tuner.CentreHz + (receiver.ReceivingCarrierOffset * _linkRate));
            }
        }

        _searchersAreCurrent = true;
    }

    private void SteerTo(double carrierHz)
    {
        if (Math.Abs(carrierHz - CentreHz) > CloseEnough * _linkRate)
        {
            _main.Retune(carrierHz);
        }
    }

    private int Release(int count, int written)
    {
        if (count <= 0)
        {
            return written;
        }

        ReadOnlySpan<IqSample> tuned = _main.Process(_delayed.AsSpan(0, count));
        tuned.CopyTo(SampleArray.Take(ref _output, written + tuned.Length)[written..]);
        _delayedCount -= count;
        _delayed.AsSpan(count, _delayedCount).CopyTo(_delayed);
        return written + tuned.Length;
    }
}
