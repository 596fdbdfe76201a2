using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>Sounds the channel with a decoded header, all of whose symbols are now as good as pilots.</summary>
internal sealed class HeaderSounder(AirVersion air, ReceiverTuning tuning)
{
    private static readonly PilotComb EveryPoint = new(FirstSlot: 0, SlotSpacing: 1, FirstPoint: 0, PointSpacing: 1);

    private readonly GuardBandMeter _guardBands = new();
    private readonly DamageNoise _damage = new();
    private readonly SplitBuffer _symbols = new(air.HeaderSymbols);
    private readonly SplitBuffer _gains = new(air.Header.Slots * air.Header.Entry.UsedPoints);

    private int Slots => air.Header.Slots;

    private int Points => air.Header.Entry.UsedPoints;

    private int SlotSamples => air.Header.Entry.Lattice.SlotSamples;

    private int Subcarriers => air.Header.Entry.Lattice.Subcarriers;

    /// <summary>Room for what <see cref="Sound"/> measures.</summary>
    public DelayProfile NewProfile() =>
        new(Points, ChannelEstimator.WindowSamples(air.Header.Entry.Lattice, air.DensePilots), tuning);

    /// <inheritdoc cref="NewProfile"/>
    public ChannelObservation NewObservation() => new(new HeaderGeometry(air.Header.Entry.Pair, Points, Slots));

    /// <summary>Fills in the header's part of an observation, and returns the CFO that the header shows.</summary>
    /// <param name="grid">The header's slots.</param>
    /// <param name="antenna">Which of the grid's antennas to sound, and its samples.</param>
    /// <param name="profile">Gets the delay profile, against the alignment that the header was found at.</param>
    public double Sound(
        in FoundHeader found,
        LatticeGrid grid,
        (int Index, SampleHistory Samples) antenna,
        DelayProfile profile,
        ChannelObservation observation)
    {
        SplitSpan gains = DivideOutSymbols(found, grid, antenna.Index);
        profile.StartSamples = found.WindowStartSamples;
        SplitSpan responses = profile.Measure(gains);
        if (_damage.Repair(grid, antenna.Index, EveryPoint, gains, profile.NoisePower))
        {
            responses = profile.Measure(gains);
        }

        WindowPlacement.Settle(profile, responses, Subcarriers, tuning);
        FrameAlignment alignment = found.Alignment;
        observation.StartSample = alignment.Start;
        observation.Scale = 1 / (alignment.Gain * alignment.Gain);
        observation.HeaderSymbol = (profile.SignalPower, profile.NoisePower);
        observation.Moments = MeasureMoments(gains);
        MeasurePowers(gains, 0, observation.EarlyPowers);
        MeasurePowers(gains, Slots - 3, observation.LatePowers);
        observation.GuardNoise =
            _guardBands.Measure(antenna.Samples, alignment.Start + air.Preamble.Samples, alignment, profile.NoisePower);
        observation.GuardLikeness = _guardBands.Likeness;
        observation.BlankedShare = _guardBands.BlankedShare;
        observation.ClearPayload();
        observation.Header.Clear();
        observation.Header.Measure(gains, Points, SlotSamples, evenLagsOnly: true, alignment.CarrierOffset);
        TallyNeighbouringSlots(gains, profile, alignment.CarrierOffset, observation.Header);

        double offset = RefineOffset(alignment.CarrierOffset, observation.Header);
        TallyDelays(responses, profile, SplitMath.Turn((alignment.CarrierOffset - offset) * 2 * SlotSamples), observation);
        return offset;
    }

    /// <summary>The power of a header symbol on one antenna, and of the noise and interference in one.</summary>
    /// <param name="profile">Is overwritten.</param>
    public (double Signal, double Noise) MeasureSymbol(in FoundHeader found, LatticeGrid grid, int antenna, DelayProfile profile)
    {
        profile.Measure(DivideOutSymbols(found, grid, antenna));
        return (profile.SignalPower, profile.NoisePower);
    }

    private SplitSpan DivideOutSymbols(in FoundHeader found, LatticeGrid grid, int antenna)
    {
        SplitSpan symbols = _symbols.Span, gains = _gains.Span;
        air.EncodeHeader([found.Bits, found.DurationBits ?? 0], symbols);
        for (int slot = 0; slot < Slots; slot++)
        {
            SplitSpan row = gains.Slice(slot * Points, Points);
            symbols = symbols.Slice(SlotMapper.Fill(air.Header, slot, symbols, row));
            TensorPrimitives.Negate<float>(row.Im, row.Im);
            SplitMath.Multiply(grid.Points(antenna, slot).Slice(0, Points), row, row);
        }

        return gains;
    }

    private void MeasurePowers(SplitSpan gains, int firstSlot, Span<float> powers)
    {
        powers.Clear();
        SplitMath.AddPower(gains.Slice(firstSlot * Points, Points), powers);
        SplitMath.AddPower(gains.Slice((firstSlot + 2) * Points, Points), powers);
    }

    private (double Second, double Fourth) MeasureMoments(SplitSpan gains)
    {
        Span<float> power = stackalloc float[Slots * Points];
        SplitMath.AddPower(gains, power);
        return (SplitMath.Energy(gains) / power.Length, TensorPrimitives.SumOfSquares<float>(power) / power.Length);
    }

    /// <summary>A point has no twin in the next slot, so it is compared with the mean of its two neighbours there.</summary>
    private void TallyNeighbouringSlots(SplitSpan gains, DelayProfile profile, double removedOffset, TimeCorrelation correlation)
    {
        int count = Points - 1;
        Complex centring = SplitMath.Turn(profile.MeanDelaySamples / Subcarriers);
        for (int slot = 0; slot + 1 < Slots; slot++)
        {
            SplitSpan earlier = gains.Slice((slot * Points) + 1 - (slot % 2), count);
            SplitSpan later = gains.Slice((slot + 1) * Points, Points);
            Complex sum = (SplitMath.Correlate(later.Slice(0, count), earlier) * Complex.Conjugate(centring))
                + (SplitMath.Correlate(later.Slice(1), earlier) * centring);
            correlation.Add(0, sum, SplitMath.Energy(earlier) + SplitMath.Energy(later.Slice(1)), 1, removedOffset);
        }
    }

    /// <summary>Each longer lag is more exact, for as long as the channel stays coherent over it.</summary>
    private double RefineOffset(double offset, TimeCorrelation correlation)
    {
        double first = correlation.Coefficient(0).Magnitude;

        // What noise alone gives falls with the root of the header's length.
        double least = tuning.LeastCoherence * Math.Sqrt((double)AirVersion.One.Header.Slots / Slots);
        foreach (int lag in (ReadOnlySpan<int>)[0, 1, 3, 5, 7, 9])
        {
            Complex coefficient = correlation.Coefficient(lag);
            if (coefficient.Magnitude < Math.Max(least, tuning.CoherentShare * first))
            {
                break;
            }

            offset += (coefficient * SplitMath.Turn(-offset * correlation.LagSamples(lag))).Turns() / correlation.LagSamples(lag);
        }

        return offset;
    }

    /// <param name="turnBack">Undoes what is left of the CFO over one symbol.</param>
    private void TallyDelays(SplitSpan responses, DelayProfile profile, Complex turnBack, ChannelObservation observation)
    {
        int bins = profile.Bins;
        Span<float> power = stackalloc float[bins], steady = stackalloc float[bins];
        WideComplex turn = new(turnBack / (Slots - 2));
        for (int bin = 0; bin < bins; bin += WideComplex.Count)
        {
            Vector<float> sum = default;
            WideComplex products = default;
            for (int slot = 0; slot < Slots; slot++)
            {
                WideComplex response = WideComplex.Load(responses, (slot * bins) + bin);
                sum += response.Power;
                products += slot < 2 ? default : response.TimesConjugate(WideComplex.Load(responses, ((slot - 2) * bins) + bin));
            }

            (sum / Slots).CopyTo(power[bin..]);
            (products * turn).Re.CopyTo(steady[bin..]);
        }

        Array.Clear(observation.DelayPower);
        Array.Clear(observation.SteadyDelayPower);
        int first = ChannelObservation.CentreBin
            - (int)Math.Round((profile.MeanDelayOfClearPaths() - profile.StartSamples) / profile.BinSamples);
        for (int bin = 0; bin < bins; bin++)
        {
            observation.DelayPower[first + bin] = power[profile.IndexOf(bin)];
            observation.SteadyDelayPower[first + bin] = steady[profile.IndexOf(bin)];
        }
    }
}
