using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Channels;
using PopsModem.IO.Scenarios;
using PopsModem.IO.Settings;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Transmit;

namespace PopsModem.Lab.Hil;

/// <summary>Impairs and fades bursts before they reach the transmitter, so that a bench needs only a cable.</summary>
/// <remarks>So the noise and the interferers are on the air only for as long as each burst.</remarks>
internal sealed class SoftwareFading(IReadOnlyList<ChannelLeg> legs, int seed)
{
    // 9 dB of headroom: a Rayleigh fade lifts a burst by more than that once in 3000 times (exp(-8)).
    private const float Backoff = 0.35f;
    private const double NoiselessDb = 200;

    // A Gaussian signal's amplitude exceeds three times its rms once in 8000 samples.
    private const double CrestFactor = 3;

    private readonly ChangingChannel _channel = new(legs, FrameTransmitter.MeanPower, seed);
    private readonly int _tailSamples =
        legs.Max(leg => new ImpairedChannel(leg.Channel, leg.Impairments, FrameTransmitter.MeanPower, seed).TailSamples);

    private readonly float _gain = (float)legs.Min(leg => Gain(leg.Impairments));
    private IqSample[] _faded = [];
    private long _position;

    /// <summary>A test's <c>journey</c>, or its <c>channel</c> table. Null if it has neither.</summary>
    public static IReadOnlyList<ChannelLeg>? Read(TomlSection test, double sampleRate)
    {
        if (test.FilePath("journey") is { } path)
        {
            Scenario journey = test.Checked("journey", () => ScenarioFile.Load(path));
            return test.Has("channel") ? throw test.Error("channel", "give a journey or a channel, not both.")
                : journey.SampleRate != sampleRate ? throw test.Error("journey", "its sample_rate must be this test's.")
                : journey.Legs;
        }

        TomlSection channel = test.Section("channel");
        double snrDb = channel.Quantity("snr", Unit.Decibels, -10, NoiselessDb) ?? NoiselessDb;
        ChannelLeg leg = new("channel", long.MaxValue, ChannelDescription.Read(channel, sampleRate), snrDb);
        return test.Has("channel") ? [leg with { Impairments = new ImpairmentReader(sampleRate).Read(channel) }] : null;
    }

    /// <summary>The result is valid until the next call.</summary>
    /// <param name="now">In samples. The channel goes on changing between bursts.</param>
    public ReadOnlySpan<IqSample> Apply(ReadOnlySpan<IqSample> burst, long now)
    {
        _channel.Skip(now - _position);
        Span<IqSample> faded = SampleArray.Take(ref _faded, burst.Length + _tailSamples);
        burst.CopyTo(faded);
        faded[burst.Length..].Clear();
        _channel.Process(faded, faded);
        _position = Math.Max(_position, now) + faded.Length;
        Span<float> parts = MemoryMarshal.Cast<IqSample, float>(faded);
        TensorPrimitives.Multiply(parts, _gain, parts);
        return faded;
    }

    /// <summary>The gain at which the signal and all the interferers together stay within full scale.</summary>
    private static double Gain(Impairments impairments)
    {
        double others = impairments.Interferers.Sum(interferer => interferer.Count * Decibels.ToPower(-interferer.SirDb));
        return Math.Min(Backoff, 1 / (CrestFactor * Math.Sqrt(FrameTransmitter.MeanPower * (1 + others))));
    }
}
