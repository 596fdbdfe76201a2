namespace PopsModem.Hardware.Radios;

/// <summary>
/// Finds lost samples from a stream's timestamps, once those have agreed with the count of samples. Not every driver's do:
/// SoapyRTLSDR 0.3.3 counts bytes, so that each of its buffers seems to follow a gap.
/// </summary>
/// <param name="rate">By the radio's own clock.</param>
internal sealed class TimestampWatch(double rate, int bufferSamples)
{
    // Timestamps are rounded to nanoseconds, and some drivers derive them through a double.
    private const double SlackSamples = 2;

    // A driver may be right within a buffer and wrong between two, so agreement has to cross more than one boundary.
    private const int BuffersToAgree = 2;

    // Overflows may come in a row, but timestamps that do nothing but jump have gone wrong.
    private const int JumpsBelieved = 4;

    private long? _markNs;
    private long _samplesSinceMark;
    private long _samplesAgreed;
    private int _jumpsLeft;

    /// <summary>Notes a read, and returns how many samples are missing before it.</summary>
    public long GapBefore(int count, long? timeNs)
    {
        double? lateSamples = ((timeNs - _markNs) * 1e-9 * rate) - _samplesSinceMark;

        // Some drivers stamp every part of a buffer with the time of its start, which is no reason to lose count.
        bool isStale = lateSamples < -SlackSamples && lateSamples >= -bufferSamples;
        long gap = 0;
        if (timeNs is not null && !isStale)
        {
            gap = lateSamples is { } late ? Judge(late) : 0;
            _markNs = timeNs;
            _samplesSinceMark = 0;
        }

        _samplesSinceMark += count;
        return gap;
    }

    private long Judge(double lateSamples)
    {
        if (Math.Abs(lateSamples) <= SlackSamples)
        {
            _samplesAgreed += _samplesSinceMark;
            _jumpsLeft = _samplesAgreed >= (long)BuffersToAgree * bufferSamples ? JumpsBelieved : _jumpsLeft;
            return 0;
        }

        bool isBelieved = _jumpsLeft > 0;
        _samplesAgreed = 0;
        _jumpsLeft = Math.Max(0, _jumpsLeft - 1);
        return isBelieved ? (long)Math.Round(Math.Max(0, lateSamples)) : 0;
    }
}
