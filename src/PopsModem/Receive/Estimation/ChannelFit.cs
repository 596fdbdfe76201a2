using PopsModem.AirFormat;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>What is assumed of the channel before its pilots are read.</summary>
/// <param name="WindowStartSamples">The earliest delay at which to expect a path, against the alignment.</param>
/// <param name="Doppler">The largest Doppler shift that the channel's statistics predict, in cycles a sample.</param>
internal readonly record struct ChannelPrior(double WindowStartSamples, double Doppler);

/// <summary>Where the rows of a comb of pilots lie among a stretch of slots.</summary>
/// <param name="Width">The points in use, rounded up to whole vectors.</param>
internal readonly record struct PilotRows(Lattice Lattice, int FirstSlot, int SlotSpacing, int Count, int UsedPoints, int Width)
{
    public int RowSamples => SlotSpacing * Lattice.SlotSamples;
}

/// <summary>
/// One antenna's channel as a stretch of pilots shows it: on every subcarrier at each row of pilots, with the CFO and the sample
/// clock's offset turned out, and the models that were fitted to it.
/// </summary>
internal sealed class ChannelFit
{
    // The spectra are rough until about a hundred stretches are in them. From then on, few are enough to keep them up to date.
    private const int FirstSpectra = 128;
    private const int SpectrumInterval = 3;

    private readonly SplitBuffer _gains = new();
    private readonly SplitBuffer _residues = new();
    private int _residueCount;
    private long _tallied;

    public PilotRows Rows { get; private set; }

    /// <summary>The channel's mean power.</summary>
    public double SignalPower { get; set; }

    /// <summary>The noise, ISI and ICI in one pilot.</summary>
    public double NoisePower { get; set; }

    /// <summary>Where interference hit the slots. The rest of the fit is from pilots that have been repaired.</summary>
    public DamageNoise Damage { get; } = new();

    /// <summary>The SINR of a pilot, as a ratio.</summary>
    public double Sinr => SignalPower / (NoisePower + NoiseEstimator.LeastNoisePower);

    /// <summary>Each pilot less the channel there, row by row: what is not ours. Kept only if there are two antennas.</summary>
    public SplitSpan Residues => _residues.Slice(0, _residueCount);

    public double MeanDelaySamples { get; set; }

    public FadingModel Fading { get; set; }

    /// <summary>The residual CFO: the centre of the Doppler spectrum, in cycles a sample.</summary>
    public double CarrierOffset { get; set; }

    /// <summary>How much faster the transmitter's clock runs, as a ratio; null where fading hides it.</summary>
    public double? ClockError { get; set; }

    /// <summary>Every row's gains on the subcarriers of the first row's slot.</summary>
    public SplitSpan FirstPlane => Plane(Rows.Lattice.Parity(Rows.FirstSlot));

    /// <summary>Makes room, and returns it: every row on the even subcarriers, then every row on the odd ones.</summary>
    public SplitSpan Reshape(PilotRows rows)
    {
        Rows = rows;
        return _gains.Take(rows.Lattice.CarrierStep * rows.Count * rows.Width);
    }

    /// <summary>Takes the residues, while the gains still have the pilots' own phases.</summary>
    public void KeepResidues(SplitSpan pilots, PilotComb comb)
    {
        SplitSpan residues = _residues.Take(_residueCount = pilots.Length);
        int perRow = pilots.Length / Rows.Count;
        for (int row = 0; row < Rows.Count; row++)
        {
            SplitSpan gains = Plane(Rows.Lattice.Parity(Rows.FirstSlot + (row * Rows.SlotSpacing))).Slice(row * Rows.Width);
            for (int n = row * perRow, point = comb.FirstPoint; n < (row + 1) * perRow; n++, point += comb.PointSpacing)
            {
                residues.Re[n] = pilots.Re[n] - gains.Re[point];
                residues.Im[n] = pilots.Im[n] - gains.Im[point];
            }
        }
    }

    public SplitSpan Plane(int parity) => _gains.Slice(parity * Rows.Count * Rows.Width, Rows.Count * Rows.Width);

    /// <summary>Writes the channel's mean power on each even subcarrier, or on each odd one.</summary>
    public void MeanPower(int parity, Span<float> power) => SplitMath.SumPowers(Plane(parity), 1f / Rows.Count, power);

    /// <summary>Adds the rows' change in time to an observation. The clock's drift is left out, and the CFO in.</summary>
    /// <param name="windowSamples">The delays that the pilots resolve.</param>
    /// <param name="removedOffset">The CFO that was taken out of the samples, in cycles a sample.</param>
    public void Tally(ChannelObservation observation, double windowSamples, double removedOffset)
    {
        bool alternates = Rows.Lattice.Parity(Rows.SlotSpacing) == 1;
        observation.Payload.Measure(FirstPlane, Rows.Width, Rows.RowSamples, alternates, removedOffset + CarrierOffset);
        if (++_tallied <= FirstSpectra || _tallied % SpectrumInterval == 0)
        {
            double? alternatingWindow = alternates ? windowSamples : null;
            observation.Change.Measure(FirstPlane, Rows.Width, Rows.UsedPoints, Rows.RowSamples, alternatingWindow);
            observation.CommonMode.Measure(FirstPlane, Rows.Width);
        }
    }
}
