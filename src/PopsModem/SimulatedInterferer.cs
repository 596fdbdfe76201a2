using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem;

/// <summary>Somebody else's signal, for a <see cref="ChannelSimulator"/>.</summary>
/// <remarks>
/// Each SIR is the power of our frames over its power while it is on. A centre is counted from our carrier.
/// A value out of range throws an <see cref="ArgumentException"/>.
/// </remarks>
public sealed class SimulatedInterferer
{
    private SimulatedInterferer(InterfererModel model) => Value = model;

    internal InterfererModel Value { get; }

    /// <summary>A steady carrier.</summary>
    public static SimulatedInterferer Tone(double sirDb, double centreCyclesPerSample) =>
        new(Model(InterfererKind.Tone, sirDb, centreCyclesPerSample));

    /// <summary>Gaussian FSK with random bits.</summary>
    public static SimulatedInterferer Fsk(double sirDb, double centreCyclesPerSample, double widthCyclesPerSample) =>
        Wide(InterfererKind.Fsk, sirDb, centreCyclesPerSample, widthCyclesPerSample);

    /// <summary>Chirps of LoRa's kind, at a spreading factor of 7.</summary>
    public static SimulatedInterferer Chirp(double sirDb, double centreCyclesPerSample, double widthCyclesPerSample) =>
        Wide(InterfererKind.Chirp, sirDb, centreCyclesPerSample, widthCyclesPerSample);

    /// <summary>Gaussian noise, flat over its width, as another OFDM system looks.</summary>
    public static SimulatedInterferer Noise(double sirDb, double centreCyclesPerSample, double widthCyclesPerSample) =>
        Wide(InterfererKind.Noise, sirDb, centreCyclesPerSample, widthCyclesPerSample);

    /// <summary>Bursts of white noise at random times, as from sparks.</summary>
    /// <param name="burstsPerSample">How many start in a sample, on average.</param>
    public static SimulatedInterferer Impulses(double sirDb, double lengthSamples, double burstsPerSample) => new(
        Model(InterfererKind.Impulses, sirDb, 0) with
        {
            Bursts = new Bursts(
                Require.InRange(lengthSamples, 0.5, 1e9), Require.InRange(burstsPerSample, 1e-12, 1 / lengthSamples)),
        });

    /// <summary>A copy of some samples at our own rate, repeated for ever.</summary>
    public static SimulatedInterferer Recording(double sirDb, double centreCyclesPerSample, ReadOnlySpan<IqSample> samples) =>
        new Capture(samples.ToArray()) is { OnPower: > 0 and < double.PositiveInfinity } capture
            ? new(Model(InterfererKind.Recording, sirDb, centreCyclesPerSample) with { Capture = capture })
            : throw new BadInputException("An interferer's samples must be finite, and not all zero.");

    private static InterfererModel Model(InterfererKind kind, double sirDb, double centreCyclesPerSample) => new(
        kind,
        Require.InRange(sirDb, InputLimits.MinSirDb, InputLimits.MaxSirDb),
        Require.InRange(centreCyclesPerSample, -0.5, 0.5));

    private static SimulatedInterferer Wide(
        InterfererKind kind, double sirDb, double centreCyclesPerSample, double widthCyclesPerSample) =>
        new(Model(kind, sirDb, centreCyclesPerSample) with
        {
            Width = Require.InRange(widthCyclesPerSample, 1 / Resampler.MaxRatio, 1),
        });
}
