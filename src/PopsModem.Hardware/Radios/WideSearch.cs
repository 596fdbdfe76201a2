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
    private readonly Searcher[] _searchers;
    private readonly Tuner[] _tuners;
    private readonly int _delay;
    private readonly int _step;
    private readonly IqSample[][] _delayed;
    private readonly IqSample[][] _output;
    private int _delayedCount;
    private bool _searchersAreCurrent;

    /// <param name="antennas">Each is searched, since either may be dead. They share one oscillator, and so one tuning.</param>
    public WideSearch(double inputRate, double linkRate, double searchHz, int antennas = 1)
    {
        int count = (int)Math.Ceiling(2 * searchHz / (SearcherSpacing * linkRate));
        BadInputException.ThrowUnless(
            count <= MaxSearchers,
            $"A link of {Quantity.Format(linkRate, Unit.Hertz)} is too narrow to be searched for over "
                + $"±{Quantity.Format(searchHz, Unit.Hertz)}. Set ppm to the radio's error, and lower search_ppm.");
        _linkRate = linkRate;
        _tuners = [.. Enumerable.Range(0, antennas).Select(_ => new Tuner(inputRate, linkRate, 0))];
        double CentreOf(int place) => searchHz * ((2.0 * place) + 1 - count) / count;
        _searchers =
            [.. Enumerable.Range(0, antennas * count).Select(n => NewSearcher(n / count, inputRate, CentreOf(n % count)))];
        _delay = (int)(HeaderDelaySamples * inputRate / linkRate);
        _step = (int)(StepSamples * inputRate / linkRate);
        _delayed = AntennaSamples.NewBuffers(antennas, _delay + _step);
        _output = AntennaSamples.NewBuffers(antennas, 0);
    }

    public double CentreHz => _tuners[0].CentreHz;

    /// <summary>Returns samples at the link's rate, valid until the next call. They are held back only while searching.</summary>
    public AntennaSamples Process(AntennaSamples samples, bool endsInGap, bool isSearching)
    {
        if (!isSearching && _delayedCount == 0)
        {
            return Tune(samples);
        }

        int written = 0;
        for (int start = 0; start < samples.Length; start += _step)
        {
            AntennaSamples step = samples.Slice(start, Math.Min(_step, samples.Length - start));
            if (isSearching)
            {
                Search(step);
            }

            for (int antenna = 0; antenna < _delayed.Length; antenna++)
            {
                step[antenna].CopyTo(_delayed[antenna].AsSpan(_delayedCount));
            }

            _delayedCount += step.Length;
            written = Release(_delayedCount - _delay, written);
        }

        if (endsInGap || !isSearching)
        {
            _searchersAreCurrent = false;
            written = Release(_delayedCount, written);
        }

        return AntennaSamples.Of(_output, written);
    }

    private AntennaSamples Tune(AntennaSamples samples) =>
        new(_tuners[0].Process(samples.First), _tuners.Length > 1 ? _tuners[1].Process(samples.Second) : []);

    private Searcher NewSearcher(int antenna, double inputRate, double centreHz) => new(
        antenna,
        new Tuner(inputRate, _linkRate, centreHz),
        new FrameReceiver([], new ChannelMemory(), frame => SteerTo(centreHz + (frame.CarrierOffset * _linkRate))));

    private void Search(AntennaSamples samples)
    {
        foreach ((int antenna, Tuner tuner, FrameReceiver receiver) in _searchers)
        {
            if (!_searchersAreCurrent)
            {
                receiver.Flush();
            }

            receiver.Process(tuner.Process(samples[antenna]));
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
            foreach (Tuner tuner in _tuners)
            {
                tuner.Retune(carrierHz);
            }
        }
    }

    private int Release(int count, int written)
    {
        if (count <= 0)
        {
            return written;
        }

        AntennaSamples tuned = Tune(AntennaSamples.Of(_delayed, count));
        _delayedCount -= count;
        for (int antenna = 0; antenna < _delayed.Length; antenna++)
        {
            tuned[antenna].CopyTo(SampleArray.Take(ref _output[antenna], written + tuned.Length)[written..]);
            _delayed[antenna].AsSpan(count, _delayedCount).CopyTo(_delayed[antenna]);
        }

        return written + tuned.Length;
    }

    private sealed record Searcher(int Antenna, Tuner Tuner, FrameReceiver Receiver);
}
