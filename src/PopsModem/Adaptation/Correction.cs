using PopsModem.Sounding;

namespace PopsModem.Adaptation;

/// <summary>
/// What is known of one entry on a channel, beyond the statistics. The default leaves a prediction to the model.
/// </summary>
/// <param name="OffsetDb">Added to the predicted SINR.</param>
/// <param name="Certainty">From 0 to 1: how much of the usual doubt that offset has removed.</param>
/// <param name="Faults">The errors that no mode escapes.</param>
/// <param name="Shape">The channel's tails in delay and in Doppler.</param>
/// <param name="EchoShare">By that shape, the share of the power outside the window of the entry's pilots.</param>
/// <param name="EchoPastPasses">From 0 to 1: whether a lone echo is later than this entry's further passes reach.</param>
/// <param name="Unevenness">What a standing channel's subbands add to the fading that the statistics give, or take off.</param>
/// <param name="Change">What the channel was seen to do in time, beyond its statistics.</param>
internal readonly record struct Correction(
    double OffsetDb,
    double Certainty = 0,
    Faults Faults = default,
    ChannelShape? Shape = null,
    double EchoShare = 0,
    double EchoPastPasses = 0,
    double Unevenness = 0,
    MeasuredChange? Change = null);

/// <summary>The errors that come of the radios, or of whatever else the model does not know, over the signal's power.</summary>
/// <param name="Floor">All of them together.</param>
/// <param name="Distortion">The part that is an amplifier's.</param>
/// <param name="Jitter">The part that is a moving phase or gain.</param>
/// <param name="Surprise">From -1 to 1: how far the headers' error exceeds what the statistics and the named faults give.</param>
/// <param name="SpreadExcess">The share of the fitted delay spread that headers deny, by suffering too little.</param>
/// <param name="Doubt">What a poor view of the faults adds to the variance of the SINR's logarithm.</param>
internal readonly record struct Faults(
    double Floor, double Distortion, double Jitter, double Surprise, double SpreadExcess, double Doubt);
