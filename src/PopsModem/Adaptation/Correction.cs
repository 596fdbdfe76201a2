namespace PopsModem.Adaptation;

/// <summary>What the outer loop has learnt of one entry. The default leaves a prediction to the model alone.</summary>
/// <param name="OffsetDb">Added to the predicted SINR.</param>
/// <param name="Certainty">From 0 to 1: how much of the usual doubt that offset has removed.</param>
internal readonly record struct Correction(double OffsetDb, double Certainty = 0);
