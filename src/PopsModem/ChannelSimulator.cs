using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem;

/// <summary>Passes samples through an amplifier, fading paths, offsets, noise, interferers and a receiver's faults.</summary>
/// <remarks>Its fading goes on from call to call. One thread at a time may use it.</remarks>
public sealed class ChannelSimulator
{
    private readonly ImpairedChannel _channel;

    /// <summary>Draws one channel from a model.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public ChannelSimulator(ChannelModel model, ChannelSimulatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        options ??= new ChannelSimulatorOptions();
        double signalDbfs = Require.InRange(options.SignalPowerDbfs, InputLimits.MinSignalDbfs, InputLimits.MaxSignalDbfs);
        double snrDb = Require.InRange(options.SnrDb, InputLimits.MinSnrDb, double.PositiveInfinity);
        double signalPower = Decibels.ToPower(signalDbfs);
        double noisePower = signalPower / Decibels.ToPower(snrDb);
        _channel = new ImpairedChannel(
            model.Value,
            options.ToImpairments(),
            signalPower,
            options.Seed,
            noisePower,
            options.CarrierOffsetCyclesPerSample,
            options.ClockOffsetPpm);
    }

    /// <summary>How late a path of no delay comes out of <see cref="Process"/>.</summary>
    public int LatencySamples => _channel.LatencySamples;

    /// <summary>Room enough for what <see cref="Process"/> makes of so many samples.</summary>
    public int MaxOutputSamples(int inputSamples) => _channel.MaxOutput(inputSamples);

    /// <summary>Takes the next part of a stream, without allocating.</summary>
    /// <param name="output">At least <see cref="MaxOutputSamples"/> long, and apart from the input.</param>
    /// <returns>The samples written: as many as went in, unless the clocks differ.</returns>
    /// <exception cref="ArgumentException">The output is too short.</exception>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(output.Length, MaxOutputSamples(input.Length));
        return _channel.Process(input, output);
    }

    /// <summary>One whole burst as it is heard, from when a path of no delay starts until the last echo ends.</summary>
    public IqSample[] Pass(ReadOnlySpan<IqSample> burst) => _channel.Pass(burst);
}
