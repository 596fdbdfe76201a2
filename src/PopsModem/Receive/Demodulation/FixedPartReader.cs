using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Estimation;

namespace PopsModem.Receive.Demodulation;

/// <summary>A header that has decoded, and how its frame lies.</summary>
/// <param name="WindowStartSamples">The earliest delay at which to expect a path, against the alignment.</param>
internal readonly record struct FoundHeader(
    FrameHeader Header, UInt128 Bits, FrameAlignment Alignment, double WindowStartSamples);

/// <summary>Goes from a sync candidate to a decoded header, and reads the control bytes that follow it.</summary>
internal sealed class FixedPartReader(SlotDemodulator demodulator)
{
    /// <summary>The dense pilots tell delays apart only within this many samples.</summary>
    public const int WindowSamples = 64;

    // A weak first path, and the blur of the profile, come before what looks like the onset.
    private const double OnsetMarginSamples = 9;

    private readonly IntegerCfoSearch _search = new();
    private readonly DelayProfile _profile = new(FixedPart.Points, WindowSamples);
    private readonly HeaderCode _code = new();
    private readonly BlockDecoder _controlDecoder = new();
    private readonly SymbolQueue _symbols = new();

    /// <summary>How far past a candidate's start <see cref="TryRead"/> may look.</summary>
    public static int ReachSamples { get; } =
        SlotDemodulator.SamplesOf(FixedPart.Header, 0, FixedPart.HeaderSlots).End + (3 * WindowSamples / 2);

    public bool TryRead(PreambleCandidate candidate, IChannelMemory memory, out FoundHeader found)
    {
        FrameAlignment alignment = new(candidate.Start, candidate.CarrierOffset, 1 / Math.Sqrt(candidate.Power));

        // In fast fading the sync burst's own frequency wanders far from the carrier's, so what earlier frames showed leads.
        double usual = memory.SteadyOffsetNear(candidate.CarrierOffset, modulo: 1.0 / Preamble.PeriodSamples);
        double doppler = memory.Doppler ?? FixedPart.Entry.DesignedFor.Doppler;
        return TryReadAt(alignment with { CarrierOffset = usual }, doppler, out found)
            || (usual != candidate.CarrierOffset && TryReadAt(alignment, FixedPart.Entry.DesignedFor.Doppler, out found));
    }

    public bool TryReadControl(in FoundHeader found, double expectedDoppler, Span<byte> control)
    {
        Segment segment = FixedPart.WithControl(control.Length);
        int count = FixedPart.ControlSymbols(control.Length);
        demodulator.Analyse(segment, 0, segment.Slots, found.Alignment);

        // The dense pilots alias what fades faster than this.
        bool isFast = expectedDoppler > 2e-3;
        for (int attempt = 0; attempt < 2; attempt++, isFast = !isFast)
        {
            Equalise(isFast, found.WindowStartSamples, expectedDoppler, FixedPart.HeaderSlots, segment.Slots);
            if (_controlDecoder.Decode(_symbols.Symbols.Slice(0, count), _symbols.Snr[..count], FixedPart.ControlMcs, control).Ok)
            {
                return true;
            }
        }

        return false;
    }

    public void Reanalyse(in FoundHeader found) =>
        demodulator.Analyse(FixedPart.Header, 0, FixedPart.HeaderSlots, found.Alignment);

    private bool TryReadAt(FrameAlignment coarse, double expectedDoppler, out FoundHeader found)
    {
        found = default;
        demodulator.Analyse(FixedPart.Header, 0, FixedPart.HeaderSlots, coarse);
        if (_search.Find(demodulator) is not { } spacings)
        {
            return false;
        }

        _profile.Measure(demodulator.Pilots(FixedPart.DensePilots, spacings * IntegerCfoSearch.ColumnsPerSpacing));
        coarse = coarse with { CarrierOffset = coarse.CarrierOffset + ((double)spacings / Preamble.PeriodSamples) };

        // Delays are known only modulo the window, and so is their order: with two far paths, either may be the first.
        double onset = _profile.FindOnset(), otherOnset = _profile.FindOnset(onset, apartSamples: 12);
        (int shift, double windowStart) = Place(onset);
        (int otherShift, double otherWindowStart) = Place(otherOnset);
        return TryDecode(Clearest(coarse, shift), windowStart, expectedDoppler, out found)
            || TryDecode(Clearest(coarse, otherShift), otherWindowStart, expectedDoppler, out found);
    }

    /// <summary>The smallest shift that brings the mean delay to zero, and where the window then starts.</summary>
    private (int Shift, double WindowStart) Place(double onset)
    {
        _profile.StartSamples = onset - OnsetMarginSamples;
        double mean = Math.Round(_profile.MeanDelaySamples);
        return ((int)Math.IEEERemainder(mean, WindowSamples), _profile.StartSamples - mean);
    }

    /// <summary>A whole window early or late, the pilots show the same delays, but drowned in the neighbouring slots.</summary>
    private FrameAlignment Clearest(FrameAlignment coarse, int shift)
    {
        (double most, FrameAlignment best) = (-1, coarse);
        for (int windows = -1; windows <= 1; windows++)
        {
            FrameAlignment alignment = coarse with { Start = coarse.Start + shift + (windows * WindowSamples) };
            demodulator.Analyse(FixedPart.Header, 0, FixedPart.HeaderSlots, alignment);
            _profile.Measure(demodulator.Pilots(FixedPart.DensePilots));

            // Noise alone hides the drowning, but not the loss of signal; so that counts for more.
            double clarity = _profile.SignalPower * _profile.SignalPower / (_profile.NoisePower + (0.01 * _profile.SignalPower));
            (most, best) = clarity > most ? (clarity, alignment) : (most, best);
        }

        return best;
    }

    private bool TryDecode(FrameAlignment alignment, double windowStart, double expectedDoppler, out FoundHeader found)
    {
        demodulator.Analyse(FixedPart.Header, 0, FixedPart.HeaderSlots, alignment);
        for (int attempt = 0; attempt < 2; attempt++)
        {
            Equalise(isFast: attempt == 1, windowStart, expectedDoppler, 0, FixedPart.HeaderSlots);
            UInt128 bits = _code.Decode(_symbols.Symbols, _symbols.Snr);
            if (FrameHeader.TryUnpack(bits, out FrameHeader header))
            {
                found = new FoundHeader(header, bits, alignment, windowStart);
                return true;
            }
        }

        found = default;
        return false;
    }

    private void Equalise(bool isFast, double windowStart, double expectedDoppler, int firstSlot, int endSlot)
    {
        // Fading that fast comes only with short echoes, which the frequent pilots' quarter of the window holds.
        ChannelInterpolator channel = isFast
            ? demodulator.Estimate(FixedPart.FrequentPilots, -0.4 * WindowSamples / FixedPart.FrequentPilots.PointSpacing, 3e-3)
            : demodulator.Estimate(FixedPart.DensePilots, windowStart, expectedDoppler);
        _symbols.Clear();
        demodulator.Equalise(channel, firstSlot, endSlot, _symbols);
    }
}
