using PopsModem.Channels;
using PopsModem.Transmit;

namespace PopsModem.Lab.VirtualAir;

/// <summary>One receive channel of a virtual radio: the ways that lead to it, and the impairments that it meets.</summary>
/// <param name="index">Its place among the radio's channels, from 0.</param>
internal sealed class AirAntenna(int index)
{
    private ReceiverImpairments? _impairments;
    private (double Rate, double CarrierHz) _tuning;

    /// <summary>The way from each station to this antenna.</summary>
    public Dictionary<Station, AirPath> Paths { get; } = [];

    /// <summary>Forgets the channel, as a leg ends.</summary>
    public void Reset()
    {
        Paths.Clear();
        _impairments = null;
    }

    /// <param name="heard">One tick; empty if the radio is not listening.</param>
    /// <param name="carrierHz">How far above the radio's tuning the link's carrier lies.</param>
    /// <param name="legRate">The sample rate in which the impairments are described.</param>
    /// <param name="seed">The same for all of a radio's antennas.</param>
    public void Impair(Span<IqSample> heard, in AirTick tick, double carrierHz, Impairments impairments, double legRate, int seed)
    {
        if (_impairments is null || _tuning != (tick.Rate, carrierHz))
        {
            _tuning = (tick.Rate, carrierHz);
            Impairments seen = impairments.SeenAt(tick.Rate / legRate, carrierHz / tick.Rate);
            _impairments = new ReceiverImpairments(seen, FrameTransmitter.MeanPower, seed, index);
        }

        _impairments.Apply(heard);
        if (heard.IsEmpty)
        {
            _impairments.Skip(tick.Count);
        }
    }
}
