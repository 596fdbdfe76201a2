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

    /// <summary>How many times the band is made to droop by 2.4 dB at the signal's edges, before the noise.</summary>
    public int SenderDroop { get; init; }

    /// <summary>The same after the noise.</summary>
    public int ReceiverDroop { get; init; }

    public (double PeakDb, double Frequency) GainRipple { get; init; }

    public (double PeakDeviation, double Frequency) CarrierWobble { get; init; }

    /// <summary>What an estimator learns from the frames that <c>tx</c> sends by default.</summary>
    public ChannelStatisticsEstimator Sound(int frames = 50)
    {
        ChannelStatisticsEstimator estimator = new(memoryFrames: 100_000);
        Hear(new Mode(0, Mcs.Default), frames, frame => estimator.Add(frame.Observation));
        return estimator;
    }

    /// <summary>The share of a mode's frames that arrive in one pass.</summary>
    public double Delivered(Mode mode, int frames)
    {
        int good = 0;
        Hear(mode, frames, frame => good += frame.BlocksOk);
        return (double)good / frames;
    }

    /// <summary>Frames of random bytes, with no gaps.</summary>
    public static IqSample[] Frames(in FrameFormat format, int count)
    {
        Random random = new(count);
        FrameTransmitter transmitter = new();
        byte[] block = new byte[format.BlockBytes];
        var samples = new IqSample[count * format.SampleCount];
        for (int frame = 0; frame < count; frame++)
        {
            random.NextBytes(block);
            transmitter.Write(format, [], block, samples.AsSpan(frame * format.SampleCount));
        }

        return samples;
    }

    /// <param name="start">When the burst is sent, which decides the fading that it meets.</param>
    public IqSample[] Pass(ReadOnlySpan<IqSample> burst, long start = 0)
    {
        double noisePower = Decibels.ToPower(-SnrDb) * FrameTransmitter.MeanPower;
        ImpairedChannel channel = new(Paths, Impairments, FrameTransmitter.MeanPower, Seed, noisePower, CarrierOffset);
        channel.Skip(start);
        IqSample[] samples = [.. burst];
        Droop(samples, SenderDroop);
        samples = channel.Pass(samples);
        Wander(samples, start);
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

    private void Hear(Mode mode, int frames, Action<ReceivedFrame> onFrame)
    {
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), onFrame) { MaxPasses = 1 };
        receiver.Process(Pass(Frames(new FrameFormat(BuiltInCodebooks.Default, mode.EntryIndex, mode.Mcs, 1500), frames)));
        receiver.Flush();
    }

    private void Wander(Span<IqSample> samples, long start)
    {
        // The gain is worked out this often, and interpolated.
        const int Step = 8;
        for (int first = 0; first < samples.Length && (GainRipple.PeakDb > 0 || CarrierWobble.PeakDeviation > 0); first += Step)
        {
            Complex gain = GainAt(start + first), slope = (GainAt(start + first + Step) - gain) / Step;
            for (int n = first; n < Math.Min(first + Step, samples.Length); n++, gain += slope)
            {
                Complex value = gain * new Complex(samples[n].I, samples[n].Q);
                samples[n] = new((float)value.Real, (float)value.Imaginary);
            }
        }
    }

    private Complex GainAt(long sample)
    {
        double radians = CarrierWobble.PeakDeviation > 0
            ? CarrierWobble.PeakDeviation / CarrierWobble.Frequency * Math.Sin(Math.Tau * CarrierWobble.Frequency * sample)
            : 0;
        double gainDb = GainRipple.PeakDb * Math.Sin(Math.Tau * GainRipple.Frequency * sample);
        return Complex.FromPolarCoordinates(Decibels.ToPower(gainDb / 2), radians);
    }
}
