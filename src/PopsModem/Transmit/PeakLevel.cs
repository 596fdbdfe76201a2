using PopsModem.Coding;
using PopsModem.Signals;

namespace PopsModem.Transmit;

/// <summary>What <see cref="TransmitLevel.Peak"/> does to a frame: its ceiling, and what that gains and costs.</summary>
/// <remarks>
/// A lower ceiling leaves room for more power, but distorts more. An MCS that needs an SINR of T then needs an SNR, at the peaks,
/// of PAPR · (1 + D)/(1/T - D), where D is the distortion. The benchmark PeakLevelFit finds the ceiling at which that is least,
/// and prints both tables. A frame with no payload goes at the level of the MCS that it names, so that a link's power is steady.
/// </remarks>
/// <param name="CeilingDb">Against the frame's mean power before its peaks were cut.</param>
/// <param name="PaprDb">The same ceiling against the mean power that is left.</param>
/// <param name="DistortionDb">What the cut leaves that is not the signal, against the signal (Bussgang's decomposition).</param>
internal readonly record struct PeakLevel(double CeilingDb, double PaprDb, double DistortionDb)
{
    /// <summary>
    /// The magnitude at which the ceiling is sent. Between the instants that <see cref="PeakCanceller"/> watches, the envelope
    /// rises by up to 3%, and must still keep under the 0.99 at which samples are limited.
    /// </summary>
    public const float Magnitude = 0.95f;

    /// <summary>A step under the lowest of these would gain 0.2 dB at most, and take an eighth more time.</summary>
    public static IReadOnlyList<PeakLevel> Steps { get; } =
    [
        new(3.5, 4.53, -14.9), new(4, 4.83, -16.0), new(4.5, 5.16, -17.1), new(5, 5.51, -18.4),
        new(5.5, 5.88, -19.8), new(6, 6.28, -21.4), new(6.5, 6.70, -23.1), new(7, 7.13, -25.0),
        new(7.5, 7.59, -27.1), new(8, 8.05, -29.5), new(8.5, 8.53, -32.1),
    ];

    // In the order of Mcs.All.
    private static ReadOnlySpan<byte> StepOfMcs => [0, 0, 0, 0, 0, 0, 0, 0, 1, 3, 4, 5, 4, 6, 7, 8, 7, 9, 10, 10];

    /// <summary>The frame's mean power, against that of <see cref="TransmitLevel.Mean"/>.</summary>
    public double GainDb => Decibels.FromPower(Magnitude * Magnitude / FrameTransmitter.MeanPower) - PaprDb;

    public static PeakLevel Of(Mcs mcs) => Steps[StepOfMcs[mcs.Unrepeated().Index]];
}
