namespace PopsModem.Link.Mac;

/// <summary>Follows a frame whose header does not give its length, by the power of the samples after it.</summary>
/// <remarks>
/// It listens only after such a header, so other signals hold no node back. It goes on listening through quiet, which may be a
/// fade, until the frame cannot last longer or another begins.
/// </remarks>
internal sealed class EnergyDetector
{
    /// <summary>The power of this many samples of noise varies by 4.4%, an eighth of the margin to a frame at 0 dB.</summary>
    private const int BlockSamples = 512;

    /// <summary>
    /// 6 dB over the noise is far from any error in the noise's estimate, and a higher threshold would miss fades.
    /// </summary>
    private const double MostOverNoise = 4;

    private long _certainUntil;
    private long _possibleUntil;
    private double _threshold;
    private double _energy;
    private int _count;
    private bool _isLoud;

    public bool IsBusy(long now) => now < _certainUntil || (now < _possibleUntil && _isLoud);

    /// <param name="certainUntil">The earliest that the frame can end.</param>
    /// <param name="possibleUntil">The latest.</param>
    /// <param name="power">That of its header, noise included.</param>
    /// <param name="snr">As a ratio of powers.</param>
    public void Follow(long certainUntil, long possibleUntil, double power, double snr)
    {
        _certainUntil = certainUntil;
        _possibleUntil = possibleUntil;
        _threshold = power / (1 + snr) * Math.Min(MostOverNoise, Math.Sqrt(1 + snr));
        _energy = 0;
        _count = 0;
        _isLoud = true;
    }

    public void Stop() => _certainUntil = _possibleUntil = 0;

    /// <param name="now">When the samples end.</param>
    public void Add(ReadOnlySpan<IqSample> samples, long now)
    {
        foreach (IqSample sample in now < _possibleUntil ? samples : [])
        {
            _energy += sample.Power;
            if (++_count == BlockSamples)
            {
                _isLoud = _energy > _threshold * BlockSamples;
                _energy = 0;
                _count = 0;
            }
        }
    }
}
