using PopsModem.Hardware.Radios;

namespace PopsModem.Hardware;

/// <summary>Streams to and from a radio through SoapySDR 0.8, centred and resampled as asked.</summary>
/// <remarks>
/// It tunes clear of the radio's DC spike, turns a half-duplex radio round, and reopens one that dies. It keeps no duty cycle
/// and keys no GPIO line: those are the caller's business. One thread may receive, and one may send.
/// </remarks>
public sealed class SoapyRadio : IDisposable
{
    private readonly Radio _radio;
    private readonly SoapyRadioOptions _options;
    private bool _isDisposed;

    private SoapyRadio(Radio radio, SoapyRadioOptions options)
    {
        _radio = radio;
        _options = options;
    }

    /// <summary>Opens a radio. If it is to receive, it starts at once.</summary>
    /// <exception cref="ArgumentException">SoapySDR or the radio is missing, or cannot do what is asked.</exception>
    public static SoapyRadio Open(SoapyRadioOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return new SoapyRadio(Radio.Open(options.ToSettings(), options.ToUse()), options);
    }

    /// <summary>The next samples, valid until the next call; or none, if a tenth of a second passes without any.</summary>
    /// <param name="missedSamples">How many are missing after these: the radio was sending, or they were read too late.</param>
    /// <exception cref="InvalidOperationException">It was not opened to receive.</exception>
    public ReadOnlySpan<IqSample> Receive(out long missedSamples)
    {
        ThrowUnlessOpenTo(_options.Receives, nameof(SoapyRadioOptions.Receives));
        return _radio.Receive(out missedSamples).First;
    }

    /// <summary>Queues a copy of a burst, and waits only if the queue is full.</summary>
    /// <param name="burst">Its full scale is 1. An empty one does nothing.</param>
    /// <exception cref="InvalidOperationException">It was not opened to send.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled while it waited.</exception>
    public void Send(ReadOnlySpan<IqSample> burst, CancellationToken cancellationToken = default)
    {
        ThrowUnlessOpenTo(_options.Sends, nameof(SoapyRadioOptions.Sends));
        _radio.Send(burst, cancellationToken);
    }

    /// <summary>Waits until every burst has left the antenna.</summary>
    /// <exception cref="InvalidOperationException">It was not opened to send.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled while it waited.</exception>
    public void Drain(CancellationToken cancellationToken = default)
    {
        ThrowUnlessOpenTo(_options.Sends, nameof(SoapyRadioOptions.Sends));
        _radio.Drain(cancellationToken);
    }

    /// <summary>Closes the radio, and discards the bursts that are still queued.</summary>
    public void Dispose()
    {
        if (!_isDisposed)
        {
            _isDisposed = true;
            _radio.Dispose();
        }
    }

    private void ThrowUnlessOpenTo(bool isOpenTo, string option)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        if (!isOpenTo)
        {
            throw new InvalidOperationException($"The radio was opened without {nameof(SoapyRadioOptions)}.{option}.");
        }
    }
}
