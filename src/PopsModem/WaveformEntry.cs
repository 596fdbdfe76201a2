using PopsModem.Waveforms;

namespace PopsModem;

/// <summary>One waveform of a <see cref="WaveformCodebook"/>: pulses, the subcarriers in use, and pilots.</summary>
public sealed class WaveformEntry
{
    internal WaveformEntry(CodebookEntry entry)
    {
        Value = entry;
        Pulses = new PulseShapes(entry.Pair);
    }

    /// <summary>Such as <c>all-round</c>.</summary>
    public string Name => Value.Name;

    /// <summary>Its pulses, and their lattice.</summary>
    public PulseShapes Pulses { get; }

    /// <summary>How many subcarriers about the centre are in use.</summary>
    public int UsedSubcarriers => Value.Carriers;

    /// <summary>The rms delay spread of the channels that it is meant for.</summary>
    public double DelaySpreadSamples => Value.DesignedFor.DelaySpreadSamples;

    /// <summary>The largest Doppler shift of those channels.</summary>
    public double DopplerCyclesPerSample => Value.DesignedFor.Doppler;

    internal CodebookEntry Value { get; }

    /// <summary>Its <see cref="Name"/>.</summary>
    public override string ToString() => Name;
}
