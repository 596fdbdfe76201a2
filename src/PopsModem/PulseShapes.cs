using System.Numerics;
using PopsModem.Waveforms;

namespace PopsModem;

/// <summary>A transmit pulse and its receive pulse, on a time-frequency lattice. It never changes.</summary>
public sealed class PulseShapes
{
    private readonly PulsePair _pair;

    internal PulseShapes(PulsePair pair) => _pair = pair;

    /// <summary>Q: subcarriers are 1/Q cycles a sample apart.</summary>
    public int Subcarriers => _pair.Lattice.Subcarriers;

    /// <summary>N: the samples between two symbols of one subcarrier.</summary>
    public int SymbolSamples => _pair.Lattice.SymbolSamples;

    /// <summary>True if the odd subcarriers are sent half a symbol after the even ones; false if all at once.</summary>
    public bool IsQuincunx => _pair.Lattice.Kind == LatticeKind.Quincunx;

    /// <summary>The transmit pulse, from time 0.</summary>
    public ReadOnlySpan<Complex> Transmit => _pair.Tx;

    /// <summary>The receive pulse, from <see cref="ReceiveOffsetSamples"/>.</summary>
    public ReadOnlySpan<Complex> Receive => _pair.Rx;

    /// <summary>The time at which the receive pulse starts.</summary>
    public int ReceiveOffsetSamples => _pair.RxOffset;

    /// <summary>Reads the text of a pair's file.</summary>
    /// <exception cref="ArgumentException">It is damaged, or of a later format.</exception>
    public static PulseShapes Parse(string json)
    {
        ArgumentNullException.ThrowIfNull(json);
        return new(PairFile.Parse(json, "the pair"));
    }

    /// <summary>A symbol's mean power over that of ISI, ICI and noise, on a full lattice: the paper's (21).</summary>
    /// <param name="channel">Its delays are taken as they are: no receiver moves its window to follow them.</param>
    /// <param name="esN0Db">A symbol's energy over the noise density. By default there is no noise.</param>
    /// <exception cref="ArgumentException">The Doppler turns over 64 times within a pulse.</exception>
    public double SinrDb(ChannelModel channel, double esN0Db = double.PositiveInfinity)
    {
        ArgumentNullException.ThrowIfNull(channel);
        return WaveformScore.SinrDb(_pair, channel.Value, Require.InRange(esN0Db, -300, double.PositiveInfinity));
    }

    /// <summary>The text of its file, which every later version reads.</summary>
    public string ToJson() => PairFile.Serialize(_pair);
}
