using PopsModem.Coding;

namespace PopsModem.Adaptation;

/// <summary>
/// The Es/N0 at which each MCS has a BLER of one half, on 1500-byte blocks, when the channel is known.
/// A test measures them again.
/// </summary>
internal static class McsThresholds
{
    // In the order of Mcs.All. With steady gains; with Rayleigh gains that are independent from symbol to symbol.
    private static readonly (double Steady, double Fading)[] Decibels =
    [
        (-1.8, 0.2), (0.2, 3.5), (1.3, 5.4), (2.5, 7.8),
        (1.3, 3.3), (3.3, 6.4), (4.3, 8.4), (5.5, 10.8),
        (6.5, 8.7), (9.1, 12.2), (10.4, 14.1), (11.8, 16.7),
        (10.9, 13.2), (14.0, 16.9), (15.6, 19.0), (17.3, 21.8),
        (14.9, 17.3), (18.7, 21.5), (20.6, 23.9), (22.7, 26.6),
    ];

    /// <param name="fading">From 0, for equal gains all through the block, to 1, for Rayleigh gains.</param>
    /// <remarks>
    /// n copies of a symbol add their SNRs, and leave 1/n of the variance of its gain. Where only half of the symbols have a
    /// second copy, their gains of 1 and 2 vary by 1/9 of the mean's square.
    /// </remarks>
    public static double EsN0Db(Mcs mcs, double fading)
    {
        (double steady, double faded) = Decibels[mcs.Unrepeated().Index];
        if (!mcs.IsRepeated)
        {
            return double.Lerp(steady, faded, fading);
        }

        double share = mcs.Copies % 1, unevenness = share * (1 - share) / (mcs.Copies * mcs.Copies);
        return double.Lerp(steady, faded, (fading / mcs.Copies) + unevenness) - (10 * Math.Log10(mcs.Copies));
    }
}
