using System.Numerics;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// How a subcarrier's gain varies from one row of pilots to the next: a flat Doppler spectrum, in white noise. Flat, because
/// a filter made for it serves every spectrum of that width about equally well.
/// </summary>
/// <param name="HalfWidth">The largest Doppler shift, in cycles a row.</param>
/// <param name="NoiseRatio">The noise over the channel's power.</param>
/// <param name="SteadyShare">The share of the channel's power on a line of sight, at the spectrum's centre.</param>
internal readonly record struct FadingModel(double HalfWidth, double NoiseRatio, double SteadyShare = 0)
{
    public double CorrelationAt(double rows)
    {
        double angle = 2 * HalfWidth * rows;
        return angle == 0 ? 1 : double.Lerp(double.SinPi(angle) / (Math.PI * angle), 1, SteadyShare);
    }

    /// <summary>The first column of the rows' covariance matrix.</summary>
    public void FillLags(Span<Complex> lags)
    {
        for (int lag = 0; lag < lags.Length; lag++)
        {
            lags[lag] = CorrelationAt(lag) + (lag == 0 ? NoiseRatio : 0);
        }
    }
}
