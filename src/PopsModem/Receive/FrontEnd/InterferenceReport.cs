namespace PopsModem.Receive.FrontEnd;

/// <summary>What the front end has met in the last one to two million samples.</summary>
/// <param name="Interferers">
/// Strongest first. A signal wider than about 40% of the band passes for noise, and is not here.
/// </param>
/// <param name="LostShare">The share of our band and time in which something stronger than us was removed, from 0 to 1.</param>
internal sealed record InterferenceReport(IReadOnlyList<Interferer> Interferers, ImpulseNoise? Impulses, double LostShare)
{
    public static InterferenceReport None { get; } = new([], null, 0);
}

/// <summary>Another signal, as it was before the front end removed it.</summary>
/// <param name="Centre">In cycles a sample, from the frequency that the stream is tuned to.</param>
/// <param name="Width">In cycles a sample, 20 dB under its peak. It is 0 for a steady line or DC, which costs no band.</param>
/// <param name="Power">While it is on, against a full scale of 1.</param>
/// <param name="Duty">The share of the time for which it is on.</param>
/// <param name="OverSignalDb">Against our frames' power; null until a header has decoded.</param>
/// <param name="OverNoiseDb">Against the noise of the whole sampled band.</param>
internal readonly record struct Interferer(
    double Centre, double Width, double Power, double Duty, double? OverSignalDb, double OverNoiseDb);

/// <summary>The impulses that were blanked.</summary>
/// <param name="Rate">Impulses a sample.</param>
/// <param name="LengthSamples">Their mean length.</param>
/// <param name="Power">Their mean power while they last, against a full scale of 1.</param>
/// <param name="OverSignalDb">Against our frames' power; null until a header has decoded.</param>
/// <param name="OverNoiseDb">Against the noise of the whole sampled band.</param>
internal readonly record struct ImpulseNoise(
    double Rate, double LengthSamples, double Power, double? OverSignalDb, double OverNoiseDb);
