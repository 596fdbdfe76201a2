using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem;

/// <summary>Somebody else's signal, for a <see cref="ChannelSimulator"/>.</summary>
/// <remarks>
/// Each SIR is the power of our frames over its power while it is on. Centres, from our carrier, and widths are in cycles a
/// sample. A value out of range throws an <see cref="ArgumentException"/>.
/// </remarks>
public sealed class SimulatedInterferer
{
    private SimulatedInterferer(InterfererModel model) => Value = model;

    internal InterfererModel Value { get; }

    /// <summary>A steady carrier.</summary>
    public static SimulatedInterferer Tone(double sirDb, double centre) => new(Model(InterfererKind.Tone, sirDb, centre));

    /// <summary>Gaussian FSK with random bits.</summary>
    public static SimulatedInterferer Fsk(double sirDb, double centre, double width) =>
        Wide(InterfererKind.Fsk, sirDb, centre, width);

    /// <summary>Chirps of LoRa's kind, at a spreading factor of 7.</summary>
    public static SimulatedInterferer Chirp(double sirDb, double centre, double width) =>
        Wide(InterfererKind.Chirp, sirDb, centre, width);

    /// <summary>Gaussian noise, flat over its width, as another OFDM system looks.</summary>
    public static SimulatedInterferer Noise(double sirDb, double centre, double width) =>
        Wide(InterfererKind.Noise, sirDb, centre, width);

    /// <summary>Bursts of white noise at random times, as from sparks.</summary>
    /// <param name="perSample">How many start in a sample, on average.</param>
    public static SimulatedInterferer Impulses(double sirDb, double lengthSamples, double perSample) => new(
        Model(InterfererKind.Impulses, sirDb, 0) with
        {
            Bursts = new Bursts(Require.InRange(lengthSamples, 0.5, 1e9), Require.InRange(perSample, 1e-12, 1 / lengthSamples)),
        });

    /// <summary>A copy of some samples at our own rate, repeated for ever.</summary>
    public static SimulatedInterferer Recording(double sirDb, double centre, ReadOnlySpan<IqSample> samples) =>
        new Capture(samples.ToArray()) is { OnPower: > 0 and < double.PositiveInfinity } capture
            ? new(Model(InterfererKind.Recording, sirDb, centre) with { Capture = capture })
            : throw new BadInputException("An interferer's samples must be finite, and not all zero.");

    private static InterfererModel Model(InterfererKind kind, double sirDb, double centre) =>
        new(kind, Require.InRange(sirDb, -100, 200), Require.InRange(centre, -0.5, 0.5));

    private static SimulatedInterferer Wide(InterfererKind kind, double sirDb, double centre, double width) =>
        new(Model(kind, sirDb, centre) with { Width = Require.InRange(width, 1 / Resampler.MaxRatio, 1) });
}
