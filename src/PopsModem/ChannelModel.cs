using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem;

/// <summary>How a channel spreads power over delay and Doppler: its scattering function. Its mean gain is 1.</summary>
/// <remarks>Divide hertz by the sample rate for cycles a sample, and multiply seconds by it for samples.</remarks>
public sealed class ChannelModel
{
    private ChannelModel(ScatteringFunction paths) => Value = paths;

    /// <summary>One path that does not fade.</summary>
    public static ChannelModel Ideal { get; } = new(ScatteringFunction.Ideal);

    /// <summary>The rms delay spread.</summary>
    public double DelaySpreadSamples => Value.RmsDelaySpreadSamples;

    /// <summary>The largest Doppler shift.</summary>
    public double DopplerCyclesPerSample => Value.MaxDoppler;

    internal ScatteringFunction Value { get; }

    /// <summary>Rayleigh taps one sample apart, whose power falls exponentially, each with a Jakes spectrum.</summary>
    /// <exception cref="ArgumentException">A value is negative or too large.</exception>
    public static ChannelModel Exponential(double delaySpreadSamples, double dopplerCyclesPerSample) => new(
        ScatteringFunction.Exponential(
            Require.InRange(delaySpreadSamples, 0, ScatteringFunction.MaxDelaySamples), dopplerCyclesPerSample));

    /// <summary>A profile of 3GPP TS 36.104, whose delays are fixed in time.</summary>
    /// <param name="name"><c>epa</c>, <c>eva</c> or <c>etu</c>.</param>
    /// <exception cref="ArgumentException">There is no such profile, or a value is out of range.</exception>
    public static ChannelModel Lte(string name, double sampleRate, double dopplerCyclesPerSample) => new(
        StandardProfiles.Lte(
            OneOf(name, "epa", "eva", "etu"), Require.InRange(sampleRate, 1, InputLimits.MaxSampleRate), dopplerCyclesPerSample));

    /// <summary>A profile of 3GPP TR 38.901, stretched to an rms delay spread.</summary>
    /// <param name="name">From <c>tdl-a</c> to <c>tdl-e</c>. The last two have a line of sight.</param>
    /// <exception cref="ArgumentException">There is no such profile, or a value is out of range.</exception>
    public static ChannelModel Tdl(string name, double delaySpreadSamples, double dopplerCyclesPerSample) => new(
        StandardProfiles.Tdl(
            OneOf(name, "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"),
            Require.InRange(delaySpreadSamples, 0, ScatteringFunction.MaxDelaySamples),
            dopplerCyclesPerSample));

    /// <summary>Paths of your own, as a sounder or a ray tracer lists them.</summary>
    /// <param name="paths">Up to 4096. Their delays may fall between samples.</param>
    /// <param name="dopplerCyclesPerSample">Above 0, each path fades, with a Jakes spectrum this wide about its shift.</param>
    /// <exception cref="ArgumentException">There is no path, or a value is out of range.</exception>
    public static ChannelModel FromPaths(
        IEnumerable<(double DelaySamples, double PowerDb, double ShiftCyclesPerSample)> paths,
        double dopplerCyclesPerSample = 0) =>
        new(new ScatteringFunction(paths.Select(path => new ChannelPath(
            path.DelaySamples,
            Decibels.ToPower(path.PowerDb),
            path.ShiftCyclesPerSample,
            dopplerCyclesPerSample,
            Fades: dopplerCyclesPerSample > 0))));

    private static string OneOf(string name, params string[] known) => known.Contains(name, StringComparer.OrdinalIgnoreCase)
        ? name
        : throw new BadInputException($"'{name}' is not one of {string.Join(", ", known)}.");
}
