namespace PopsModem.Sounding;

/// <summary>The error in a header's symbols, over their power.</summary>
/// <param name="Total">As measured.</param>
/// <param name="Noise">The part that is thermal noise.</param>
/// <param name="Interference">The ICI and ISI that the channel's statistics imply.</param>
internal readonly record struct HeaderErrors(double Total, double Noise, double Interference);
