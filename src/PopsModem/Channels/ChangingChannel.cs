using System.Diagnostics.CodeAnalysis;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>
/// An <see cref="ImpairedChannel"/> that changes abruptly from one leg to the next. The last leg goes on for ever.
/// </summary>
internal sealed class ChangingChannel
{
    private readonly IReadOnlyList<ChannelLeg> _legs;
    private readonly Func<ChannelLeg, ImpairedChannel> _create;
    private ImpairedChannel _channel;
    private long _leftInLeg;

    /// <param name="signalPower">The mean power of a burst, to which each leg's SNR refers.</param>
    /// <param name="carrierOffset">In cycles a sample.</param>
    /// <param name="antenna">From 0. The antennas of one seed fade apart, and hear the same interferers.</param>
    public ChangingChannel(
        IReadOnlyList<ChannelLeg> legs,
        double signalPower,
        int seed,
        double carrierOffset = 0,
        double clockPpm = 0,
        int antenna = 0)
    {
        SplitMix seeds = new(seed, RandomStream.Legs);
        _legs = legs;
        _create = leg => new ImpairedChannel(
            leg.Channel,
            leg.Impairments,
            signalPower,
            (int)seeds.Next(),
            signalPower / Decibels.ToPower(leg.SnrDb),
            carrierOffset,
            clockPpm,
            antenna);
        Enter(0);
    }

    /// <summary>The leg that the next sample will cross.</summary>
    public int LegIndex { get; private set; }

    /// <summary>Room enough for what <see cref="Process"/> makes of that many samples.</summary>
    public int MaxOutput(int inputCount) => _channel.MaxOutput(inputCount) + (_channel.MaxOutput(0) * (_legs.Count - 1));

    /// <summary>
    /// Returns the number of samples written. With no clock error that is the input's, and it can work in place.
    /// </summary>
    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        int written = 0;
        while (!input.IsEmpty)
        {
            int count = (int)Math.Min(input.Length, _leftInLeg);
            written += _channel.Process(input[..count], output[written..]);
            input = input[count..];
            Spend(count);
        }

        return written;
    }

    /// <summary>Lets time pass with nothing sent or heard.</summary>
    public void Skip(long samples)
    {
        while (samples > 0)
        {
            long count = Math.Min(samples, _leftInLeg);
            _channel.Skip(count);
            samples -= count;
            Spend(count);
        }
    }

    private void Spend(long samples)
    {
        _leftInLeg -= samples;
        if (_leftInLeg == 0)
        {
            Enter(LegIndex + 1);
        }
    }

    [MemberNotNull(nameof(_channel))]
    private void Enter(int legIndex)
    {
        LegIndex = legIndex;
        _channel = _create(_legs[legIndex]);
        _leftInLeg = legIndex == _legs.Count - 1 ? long.MaxValue : Math.Max(1, _legs[legIndex].Samples);
    }
}
