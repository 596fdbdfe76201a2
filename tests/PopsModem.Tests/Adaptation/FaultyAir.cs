using System.Numerics;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Adaptation;

/// <summary>A channel between two imperfect radios. Frequencies are in cycles a sample.</summary>
internal sealed record FaultyAir(ScatteringFunction Paths, double SnrDb, int Seed = 1)
{
    public Impairments Impairments { get; init; } = Impairments.None;

    public double CarrierOffset { get; init; }

    /// <summary>At peak level the frames are stronger, by their MCS's gain, than <see cref="SnrDb"/> says.</summary>
    public TransmitLevel Level { get; init; }

    /// <summary>How many times the band is made to droop by 2.4 dB at the signal's edges, before the noise.</summary>
    public int SenderDroop { get; init; }

    /// <summary>The same after the noise.</summary>
    public int ReceiverDroop { get; init; }

    public (double PeakDb, double Frequency) GainRipple { get; init; }

    public (double PeakDeviation, double Frequency) CarrierWobble { get; init; }

    public bool HasSoundRadios => Impairments == Impairments.None
        && (SenderDroop, ReceiverDroop, GainRipple.PeakDb, CarrierWobble.PeakDeviation) == default;

    /// <summary>What an estimator learns from the frames that <c>tx</c> sends by default.</summary>
    public ChannelStatisticsEstimator Sound(int frames = 50)
    {
        ChannelStatisticsEstimator estimator = new(memoryFrames: 100_000);
        Hear(new Mode(0, Mcs.Default), frames, frame => estimator.Add(frame.Observation));
        return estimator;
    }

    /// <summary>The share of a mode's frames that arrive, with as many passes as a mode is chosen for.</summary>
    public double Delivered(Mode mode, int frames)
    {
        int good = 0;
        Hear(mode, frames, frame => good += frame.BlocksOk);
        return (double)good / frames;
    }

    /// <summary>Frames of random bytes, with no gaps.</summary>
    public static IqSample[] Frames(in FrameFormat format, int count, TransmitLevel level = TransmitLevel.Mean)
    {
        Random random = new(count);
        FrameTransmitter transmitter = new(level);
        byte[] block = new byte[format.BlockBytes];
        var samples = new IqSample[count * format.SampleCount];
        for (int frame = 0; frame < count; frame++)
        {
            random.NextBytes(block);
            transmitter.Write(format, [], block, samples.AsSpan(frame * format.SampleCount));
        }

        return samples;
    }

    public ImpairedChannel NewChannel()
    {
        const double Power = FrameTransmitter.MeanPower;
        return new(Paths, Impairments, Power, Seed, Decibels.ToPower(-SnrDb) * Power, CarrierOffset);
    }

    public IqSample[] Pass(ReadOnlySpan<IqSample> burst) => Pass(burst, NewChannel(), start: 0);

    /// <param name="channel">From <see cref="NewChannel"/>, and as earlier bursts have left it.</param>
    /// <param name="start">When the burst is sent, which decides where a gain or a carrier that swings has got to.</param>
    public IqSample[] Pass(ReadOnlySpan<IqSample> burst, ImpairedChannel channel, long start)
    {
        IqSample[] samples = [.. burst];
        Droop(samples, SenderDroop);
        Swing(samples, start, CarrierWobble.PeakDeviation > 0 ? TurnAt : null);
        samples = channel.Pass(samples);
        Swing(samples, start, GainRipple.PeakDb > 0 ? GainAt : null);
        Droop(samples, ReceiverDroop);
        return samples;
    }

    /// <summary>Three taps that follow one stage of a CIC filter across the signal's band, and keep the signal's power.</summary>
    private static void Droop(Span<IqSample> samples, int order)
    {
        const float Side = 0.073f, Centre = 0.95f;
        for (int stage = 0; stage < order; stage++)
        {
            IqSample before = default;
            for (int n = 0; n + 1 < samples.Length; n++)
            {
                IqSample now = samples[n], after = samples[n + 1];
                samples[n] = new(
                    (Centre * now.I) + (Side * (before.I + after.I)), (Centre * now.Q) + (Side * (before.Q + after.Q)));
                before = now;
            }
        }
    }

    public void Hear(Mode mode, int frames, Action<ReceivedFrame> onFrame)
    {
        FrameReceiver receiver =
            new(BuiltInCodebooks.Released, new ChannelMemory(), onFrame) { MaxPasses = IterationGain.UsualPasses };
        FrameFormat format = new(BuiltInCodebooks.Second, mode.EntryIndex, mode.Mcs, 1500);
        receiver.Process(Pass(Frames(format, frames, Level)));
        receiver.Flush();
    }

    private static void Swing(Span<IqSample> samples, long start, Func<long, Complex>? gainAt)
    {
        // The gain is worked out this often, and interpolated.
        const int Step = 8;
        for (int first = 0; first < samples.Length && gainAt is not null; first += Step)
        {
            Complex gain = gainAt(start + first), slope = (gainAt(start + first + Step) - gain) / Step;
            for (int n = first; n < Math.Min(first + Step, samples.Length); n++, gain += slope)
            {
                Complex value = gain * new Complex(samples[n].I, samples[n].Q);
                samples[n] = new((float)value.Real, (float)value.Imaginary);
            }
        }
    }

    private Complex TurnAt(long sample) => Complex.FromPolarCoordinates(
        1, CarrierWobble.PeakDeviation / CarrierWobble.Frequency * Math.Sin(Math.Tau * CarrierWobble.Frequency * sample));

    private Complex GainAt(long sample) =>
        Decibels.ToPower(GainRipple.PeakDb * Math.Sin(Math.Tau * GainRipple.Frequency * sample) / 2);
}
