using PopsModem.Sounding;

namespace PopsModem.Adaptation;

/// <summary>
/// What is known of one entry on a channel, beyond the statistics. The default leaves a prediction to the model.
/// </summary>
/// <param name="OffsetDb">Added to the predicted SINR.</param>
/// <param name="Certainty">From 0 to 1: how much of the usual doubt that offset has removed.</param>
/// <param name="Floor">The error, over the signal's power, that no mode escapes.</param>
/// <param name="Shape">The channel's tails in delay and in Doppler.</param>
/// <param name="EchoShare">By that shape, the share of the power outside the window of the entry's pilots.</param>
/// <param name="Jitter">The part of the floor that is a moving phase or gain, and the rows of pilots that it was seen on.</param>
internal readonly record struct Correction(
    double OffsetDb,
    double Certainty = 0,
    double Floor = 0,
    ChannelShape? Shape = null,
    double EchoShare = 0,
    (double Error, double RowSamples) Jitter = default);
