using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>Sounds the channel with a decoded header, all of whose symbols are now as good as pilots.</summary>
internal sealed class HeaderSounder(SampleHistory history, SlotDemodulator demodulator)
{
    private const int Slots = FixedPart.HeaderSlots;
    private const int Points = FixedPart.Points;
    private const int NoiseSamples = 512;

    // The empty band, in bins of the noise spectrum: clear of the header's skirts, and short of the edge of most filters.
    private const int GuardStartBin = (int)(0.435 * NoiseSamples);
    private const int GuardEndBin = (int)(0.465 * NoiseSamples);

    private static readonly int SlotSamples = FixedPart.Entry.Lattice.SlotSamples;
    private static readonly float[] NoiseWindow = Windows.Hann(NoiseSamples);

    private readonly Fft _noiseFft = new(NoiseSamples);
    private readonly SplitBuffer _noise = new(NoiseSamples);
    private readonly SplitBuffer _symbols = new(HeaderCode.Symbols);
    private readonly SplitBuffer _gains = new(Slots * Points);

    /// <summary>The delay profile of the header sounded last, against the alignment that it was found at.</summary>
    public DelayProfile Profile { get; } = new(Points, FixedPartReader.WindowSamples);

    /// <summary>Fills in the header's part of an observation, and returns the carrier offset that the header shows.</summary>
    /// <remarks>The demodulator must still hold the header's slots.</remarks>
    public double Sound(in FoundHeader found, ChannelObservation observation)
    {
        SplitSpan gains = DivideOutSymbols(found.Bits);
        Profile.StartSamples = found.WindowStartSamples;
        SplitSpan responses = Profile.Measure(gains);
        WindowPlacement.Settle(Profile, responses, FixedPart.Entry.Lattice.Subcarriers);
        FrameAlignment alignment = found.Alignment;
        observation.StartSample = alignment.Start;
        observation.Scale = 1 / (alignment.Gain * alignment.Gain);
        observation.HeaderSymbol = (Profile.SignalPower, Profile.NoisePower);
        observation.Moments = MeasureMoments(gains);
        MeasurePowers(gains, 0, observation.EarlyPowers);
        MeasurePowers(gains, 4, observation.LatePowers);
        observation.GuardNoise = MeasureGuardNoise(alignment);
        observation.Payload.Clear();
        observation.Header.Clear();
        observation.Header.Measure(gains, Points, SlotSamples, evenLagsOnly: true, alignment.CarrierOffset);
        TallyNeighbouringSlots(gains, alignment.CarrierOffset, observation.Header);

        double offset = RefineOffset(alignment.CarrierOffset, observation.Header);
        TallyDelays(responses, SplitMath.Turn((alignment.CarrierOffset - offset) * 2 * SlotSamples), observation);
        return observation.CarrierOffset = offset;
    }

    private SplitSpan DivideOutSymbols(UInt128 bits)
    {
        SplitSpan symbols = _symbols.Span, gains = _gains.Span;
        HeaderCode.Encode(bits, symbols);
        for (int slot = 0; slot < Slots; slot++)
        {
            SplitSpan row = gains.Slice(slot * Points, Points);
            symbols = symbols.Slice(SlotMapper.Fill(FixedPart.Header, slot, symbols, row));
            TensorPrimitives.Negate<float>(row.Im, row.Im);
            SplitMath.Multiply(demodulator.PointsOf(slot), row, row);
        }

        return gains;
    }

    private static void MeasurePowers(SplitSpan gains, int firstSlot, Span<float> powers)
    {
        powers.Clear();
        SplitMath.AddPower(gains.Slice(firstSlot * Points, Points), powers);
        SplitMath.AddPower(gains.Slice((firstSlot + 2) * Points, Points), powers);
    }

    private static (double Second, double Fourth) MeasureMoments(SplitSpan gains)
    {
        Span<float> power = stackalloc float[Slots * Points];
        SplitMath.AddPower(gains, power);
        return (SplitMath.Energy(gains) / power.Length, TensorPrimitives.SumOfSquares<float>(power) / power.Length);
    }

    /// <summary>
    /// Inside the band, noise cannot be told from the waveform's own interference, which may be far the stronger.
    /// </summary>
    private (double Below, double Above) MeasureGuardNoise(FrameAlignment alignment)
    {
        const int Bins = GuardEndBin - GuardStartBin + 1;
        SplitSpan spectrum = _noise.Span;
        history.Read(alignment.Start + Preamble.Samples, alignment.Gain, alignment.CarrierOffset, spectrum);
        SplitMath.Weight(spectrum, NoiseWindow, spectrum);
        _noiseFft.Forward(spectrum);
        return (
            SplitMath.Energy(spectrum.Slice(NoiseSamples - GuardEndBin, Bins)) / Bins,
            SplitMath.Energy(spectrum.Slice(GuardStartBin, Bins)) / Bins);
    }

    /// <summary>A point has no twin in the next slot, so it is compared with the mean of its two neighbours there.</summary>
    private void TallyNeighbouringSlots(SplitSpan gains, double removedOffset, TimeCorrelation correlation)
    {
        const int Count = Points - 1;
        Complex centring = SplitMath.Turn(Profile.MeanDelaySamples / FixedPart.Entry.Lattice.Subcarriers);
        for (int slot = 0; slot + 1 < Slots; slot++)
        {
            SplitSpan earlier = gains.Slice((slot * Points) + 1 - (slot % 2), Count);
            SplitSpan later = gains.Slice((slot + 1) * Points, Points);
            Complex sum = (SplitMath.Correlate(later.Slice(0, Count), earlier) * Complex.Conjugate(centring))
                + (SplitMath.Correlate(later.Slice(1), earlier) * centring);
            correlation.Add(0, sum, SplitMath.Energy(earlier) + SplitMath.Energy(later.Slice(1)), 1, removedOffset);
        }
    }

    /// <summary>Each longer lag is more exact, for as long as the channel stays coherent over it.</summary>
    private static double RefineOffset(double offset, TimeCorrelation correlation)
    {
        double first = correlation.Coefficient(0).Magnitude;
        foreach (int lag in (ReadOnlySpan<int>)[0, 1, 3])
        {
            Complex coefficient = correlation.Coefficient(lag);
            if (coefficient.Magnitude < Math.Max(0.15, 0.7 * first))
            {
                break;
            }

            offset += (coefficient * SplitMath.Turn(-offset * correlation.LagSamples(lag))).Turns() / correlation.LagSamples(lag);
        }

        return offset;
    }

    /// <param name="turnBack">Undoes what is left of the carrier offset over one symbol.</param>
    private void TallyDelays(SplitSpan responses, Complex turnBack, ChannelObservation observation)
    {
        int bins = Profile.Bins;
        Span<float> power = stackalloc float[bins], steady = stackalloc float[bins];
        WideComplex turn = new(turnBack / (Slots - 2));
        for (int bin = 0; bin < bins; bin += WideComplex.Count)
        {
            (Vector<float> sum, WideComplex products) = (default, default);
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
            - (int)Math.Round((Profile.MeanDelayOfClearPaths() - Profile.StartSamples) / Profile.BinSamples);
        for (int bin = 0; bin < bins; bin++)
        {
            observation.DelayPower[first + bin] = power[Profile.IndexOf(bin)];
            observation.SteadyDelayPower[first + bin] = steady[Profile.IndexOf(bin)];
        }
    }
}
