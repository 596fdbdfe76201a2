using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Channels;
using PopsModem.Hardware.Radios;
using PopsModem.Transmit;

namespace PopsModem.Lab.Speed;

/// <summary>
/// What lies between a node's modem and its driver costs: the AGC, the shifting and resampling both ways, and the queues. The
/// radio's own threads' work is run, in turns, on an <see cref="IdealDevice"/> that is tuned as a real one would be.
/// </summary>
internal static class RadioLoad
{
    // For settings that name none. The carrier's crystal error then needs no wide search, at a link rate of 1 MS/s.
    private const double UsualFrequencyHz = 915e6;

    // What a driver delivers after each wait: 2 ms of a link at 1 MS/s, or less where the radio's rate would make that long.
    private const int BlockSamples = 2048;
    private const int MostRadioSamples = 1 << 16;

    // A burst, its answer and their latencies. The first turn only warms up.
    private const int TurnBlocks = 60;
    private const int MeasuredTurns = 4;

    /// <summary>The share of a core.</summary>
    /// <param name="sendingShare">The share of the time that the radio sends.</param>
    public static double Measure(CpuMeter meter, RadioSettings settings, double sendingShare)
    {
        settings = settings with { FrequencyHz = settings.FrequencyHz ?? UsualFrequencyHz };
        RadioContext context = new(settings, NullLogger.Instance, TimeProvider.System);
        using RadioSession session = new(new IdealDevice(settings), RadioUse.Both, context);
        RadioTuning tuning = session.Receiver!.Tuning;
        double blockSeconds = Math.Min(BlockSamples / settings.SampleRate, MostRadioSamples / tuning.Rate);

        Downconverter converter = new(tuning, settings.SampleRate, settings.Antennas);
        SampleRing ring = new(capacity: 4 * MostRadioSamples, longestBatch: 2 * MostRadioSamples, settings.Antennas);
        StreamReceiver receiver = new(session, context, converter, ring);
        BurstQueue bursts = new();
        StreamTransmitter transmitter = new(session, context, bursts);
        IqSample[] burst = new IqSample[(int)Math.Ceiling(sendingShare * TurnBlocks * blockSeconds * settings.SampleRate)];
        new NoiseSource(1).Add(burst, FrameTransmitter.MeanPower);

        // The queue's second slot is touched here, so that its page faults are not measured.
        bursts.TryAdd(burst);
        transmitter.Step(TimeSpan.Zero, CancellationToken.None);

        int block = 0;
        double seconds = 0;
        for (; block < (1 + MeasuredTurns) * TurnBlocks; block++)
        {
            if (block % TurnBlocks == 0)
            {
                bursts.TryAdd(burst);
            }

            bool isMeasured = block >= TurnBlocks;
            meter.Wait(isMeasured ? blockSeconds : 0);
            double spent = CpuMeter.SecondsOf(Step);
            seconds += isMeasured ? spent : 0;
        }

        return seconds / (MeasuredTurns * TurnBlocks * blockSeconds);

        void Step()
        {
            if (block % TurnBlocks == 0)
            {
                transmitter.Step(TimeSpan.Zero, CancellationToken.None);
            }

            while (context.Status.SamplesReceived < (block + 1) * blockSeconds * tuning.Rate)
            {
                receiver.Step(CancellationToken.None);
            }

            // The modem takes what there is, and then waits for more, which frees the ring.
            while (ring.Read(1, int.MaxValue, TimeSpan.Zero, out long gap) is { Length: > 0 } samples)
            {
                converter.Finish(samples, gap, holdsTuning: true, out _);
            }
        }
    }
}
