using PopsModem.Receive.Estimation;
using PopsModem.Receive.FrontEnd;

namespace PopsModem.Sounding;

/// <summary>The power in one of the empty bands beside the signal, and how much of it is the sender's own.</summary>
/// <remarks>
/// Headers that are alike have shoulders that are alike, but for a gain, while noise is new in each. For the spectra a and b of
/// two headers, each with shoulders of power S and n independent values of noise of power N, and P = S + N, the determinant
/// |a|²|b|² - |⟨a, b⟩|² has a mean of (1 - 1/n)·(P² - S²). That gives S with no model of the amplifier or its filter.
/// </remarks>
internal struct GuardBandTally
{
    /// <summary>With no shoulders, S²/P² deviates by about 1/n over the root of the number of pairs.</summary>
    private const double ChanceDeviations = 4;

    private double _lastPower;
    private double _pairs;
    private double _pairedPower;
    private double _determinant;
    private double _likeness;

    /// <summary>The sum over frames, shoulders included.</summary>
    public double Power { readonly get; private set; }

    /// <summary>The share of that which is the same in frame after frame.</summary>
    public readonly double ShoulderShare
    {
        get
        {
            const double Chance = 1 / GuardBandMeter.IndependentValues;
            double square = 1 - (_determinant * _pairs / ((1 - Chance) * _pairedPower * _pairedPower));
            double repeated = (_likeness - Chance) / (1 - Chance);
            return _pairs > 0 && square > 0 && repeated > ChanceDeviations * Chance / Math.Sqrt(_pairs) ? Math.Sqrt(square) : 0;
        }
    }

    /// <param name="likeness">As in <see cref="ChannelObservation.GuardLikeness"/>.</param>
    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(double power, double likeness, double kept)
    {
        Power = (Power * kept) + power;
        if (_lastPower > 0)
        {
            _pairs = (_pairs * kept) + 1;
            _pairedPower = (_pairedPower * kept) + ((power + _lastPower) / 2);
            _determinant = (_determinant * kept) + (power * _lastPower * (1 - likeness));
            _likeness += (likeness - _likeness) / _pairs;
        }

        _lastPower = power;
    }
}
