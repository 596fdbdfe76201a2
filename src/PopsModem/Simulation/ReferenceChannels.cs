using PopsModem.Channels;

namespace PopsModem.Simulation;

/// <summary>The five channels on which the modem's figures are stated. The Dopplers in hertz are for 1 MS/s.</summary>
internal static class ReferenceChannels
{
    public const double SnrDb = 25;

    public static IReadOnlyList<(string Name, ScatteringFunction Channel)> All { get; } =
    [
        ("calm", ScatteringFunction.FromTaps(11, 0.367879, 10e-6)),
        ("mid", ScatteringFunction.FromTaps(29, 0.716531, 200e-6)),
        ("fast", ScatteringFunction.FromTaps(9, 0.286505, 3000e-6)),
        ("long", ScatteringFunction.FromTaps(130, 0.931063, 100e-6)),
        ("paper", ScatteringFunction.FromTaps(31, 0.731616, 1573.5e-6)),
    ];

    public static ScatteringFunction Named(string name) => All.Single(known => known.Name == name).Channel;

    /// <summary>All five in turn.</summary>
    public static IReadOnlyList<ChannelLeg> Journey(long samplesEach) =>
        [.. All.Select(known => new ChannelLeg(known.Name, samplesEach, known.Channel, SnrDb))];
}
