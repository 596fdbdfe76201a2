namespace PopsModem.Adaptation;

/// <summary>Foretells how far the next frame's power will lie from the mean, where fading is slow enough for that.</summary>
/// <remarks>It correlates each frame's power with the last, for a Doppler this small is hard to measure.</remarks>
internal sealed class LevelForecast
{
    private const double Kept = 0.96;

    /// <summary>Added to the sum of squares, in dB², so that swings of well under a decibel are taken for noise.</summary>
    private const double NoiseSquare = 4;

    // A few dozen independent frames can correlate this much by chance; at the second figure, the last frame is the forecast.
    private const double ChanceCorrelation = 0.3;
    private const double FullCorrelation = 0.8;

    private double _square;
    private double _product;
    private double _lastDb;

    /// <summary>From 0, where a frame says nothing of the next, to 1.</summary>
    public double Persistence =>
        Math.Clamp(((_product / (_square + NoiseSquare)) - ChanceCorrelation) / (FullCorrelation - ChanceCorrelation), 0, 1);

    public double NextDb => Persistence * _lastDb;

    /// <param name="db">A frame's power over the mean.</param>
    public void Add(double db)
    {
        _square = (Kept * _square) + (((db * db) + (_lastDb * _lastDb)) / 2);
        _product = (Kept * _product) + (db * _lastDb);
        _lastDb = db;
    }
}
