using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>Measures the true error of a decoded block's equalised symbols, by encoding the block again.</summary>
/// <remarks>
/// Each error counts by its symbol's SNR, as it does in the decoder, so a point that the front end has given up is an erasure.
/// The symbols and their errors are then made into samples, s and e, where a radio's faults have simple forms: an amplifier
/// gives <c>e ∝ s·(|s|² - 2)</c>, phase noise <c>e = jθ·s</c>, a moving gain <c>e = a·s</c>, and IQ imbalance <c>e ∝ conj(s)</c>.
/// </remarks>
internal sealed class ErrorMeter
{
    /// <summary>This many give the error to 0.1 dB, which is finer than fading lets one block speak for the next.</summary>
    private const int MostSymbols = 3072;

    // Measuring takes about as long as receiving 7000 samples. So after the first blocks it takes 1.5% of the receiver's time,
    // and 11% at most while the waveform changes or blocks fail.
    private const int FirstBlocks = 16;
    private const int UsualIntervalSamples = 500_000;
    private const int ShortestIntervalSamples = 64_000;

    /// <summary>The share of a flat band's third-order products that falls inside it.</summary>
    private const double InBandProducts = 2.0 / 3;

    /// <summary>The error of a poor channel estimate passes for distortion, by up to this share of itself.</summary>
    private const double ChanceDistortion = 0.005;

    private readonly BlockEncoder _encoder = new();
    private readonly EchoCorrelator _echoes = new();
    private readonly ReferenceCache<PulsePair, SynthesisBank> _banks = new(pair => new(pair));
    private readonly SplitBuffer _sent = new();
    private readonly SplitBuffer _signalGrid = new();
    private readonly SplitBuffer _errorGrid = new();
    private readonly SplitBuffer _signal = new();
    private readonly SplitBuffer _error = new();
    private FrameFormat _format;
    private long _sample;
    private double _power;
    private double _carrierOffset;
    private CodebookEntry? _lastEntry;
    private long _lastSample;
    private int _measured;
    private bool _isUnsettled;

    private bool IsDue => _measured < FirstBlocks
        || Math.Abs(_sample - _lastSample) >= (_isUnsettled ? ShortestIntervalSamples : UsualIntervalSamples);

    /// <summary>Says where the next blocks end.</summary>
    /// <param name="sample">The section's place in the stream.</param>
    /// <param name="power">Its mean power as received, noise included.</param>
    /// <param name="carrierOffset">Its CFO, in cycles a sample. The receiver's own mirror image lies twice that away.</param>
    public void StartSection(in FrameFormat format, long sample, double power, double carrierOffset)
    {
        _isUnsettled |= format.Entry != _lastEntry;
        _lastEntry = format.Entry;
        _format = format;
        _sample = sample;
        _power = power;
        _carrierOffset = carrierOffset;
    }

    public void NoteFailure() => _isUnsettled = true;

    /// <summary>Adds a decoded block's errors to an observation, if it is time to measure one.</summary>
    /// <param name="equalised">Each of its symbols over the channel, as the pilots alone gave that.</param>
    /// <param name="sectionSnr">The SNRs of the whole section, against which the block's own give its level.</param>
    public void Measure(
        int block,
        ReadOnlySpan<byte> bytes,
        SplitSpan equalised,
        ReadOnlySpan<float> symbolSnr,
        ReadOnlySpan<float> sectionSnr,
        ChannelObservation observation)
    {
        if (!IsDue)
        {
            return;
        }

        _lastSample = _sample;
        _measured = Math.Min(FirstBlocks, _measured + 1);
        _isUnsettled = false;

        SplitSpan sent = _sent.Take(equalised.Length);
        _encoder.Encode(bytes, _format.Mcs, sent);
        int count = Math.Min(sent.Length, MostSymbols);
        Segment payload = _format.Payload;
        int firstSlot = payload.SlotOfSymbol(block * sent.Length);
        int skipped = (block * sent.Length) - payload.SymbolsBefore(firstSlot);
        BlockErrors errors = Compare(payload, firstSlot, skipped, sent.Slice(0, count), equalised, symbolSnr, out int slots);
        double evenness = Evenness(symbolSnr[..count]);
        double level = _power * TensorPrimitives.Average(symbolSnr[..count]) / TensorPrimitives.Average(sectionSnr);
        if (double.IsNormal(level * errors.Error * evenness))
        {
            SplitSpan signal = Synthesise(payload.Entry.Pair, _signalGrid, firstSlot, slots, _signal);
            SplitSpan error = Synthesise(payload.Entry.Pair, _errorGrid, firstSlot, slots, _error);
            double coherent = errors.Error / evenness;
            _echoes.Add(signal, error, coherent * level / (observation.Scale * SeenShare(payload)), observation.Echoes);
            FindCauses(payload, signal, error, slots, coherent, ref errors);
            errors.PeakDistortion = Decibels.ToPower(PeakLevel.Of(_format.Mcs).DistortionDb);
            observation.Errors.Add(errors, kept: 1, weight: level / observation.Scale);
            observation.MeasuredPayload = payload;
        }
    }

    /// <summary>Errors that are weighted unevenly keep this share of a fault's form: π/4 in Rayleigh fading.</summary>
    private static double Evenness(ReadOnlySpan<float> weights)
    {
        Span<float> amplitudes = stackalloc float[weights.Length];
        TensorPrimitives.Sqrt(weights, amplitudes);
        return Math.Pow(TensorPrimitives.Average<float>(amplitudes), 2) / TensorPrimitives.Average(weights);
    }

    private static double DataShare(in Segment payload) => 1 - ((payload.MeanPointPower - 1) / (payload.PilotPower - 1));

    /// <summary>An error is seen only at the data points, which span this share of the band.</summary>
    private static double SeenShare(in Segment payload) =>
        DataShare(payload) * payload.Entry.Lattice.Subcarriers / payload.Entry.Lattice.SymbolSamples;

    /// <summary>Sums the errors, and lays the symbols and their weighted errors out on the two grids.</summary>
    private BlockErrors Compare(
        in Segment payload,
        int firstSlot,
        int skipped,
        SplitSpan sent,
        SplitSpan equalised,
        ReadOnlySpan<float> symbolSnr,
        out int slots)
    {
        CodebookEntry entry = payload.Entry;
        int columns = entry.Lattice.PointsPerSlot, usedPoints = entry.UsedPoints;
        slots = payload.SlotOfSymbol(payload.SymbolsBefore(firstSlot) + skipped + sent.Length - 1) + 1 - firstSlot;

        SplitSpan signalGrid = _signalGrid.Take(slots * columns), errorGrid = _errorGrid.Take(slots * columns);
        signalGrid.Clear();
        errorGrid.Clear();
        BlockErrors errors = new() { Blocks = 1, Signal = 1 };
        double totalWeight = TensorPrimitives.Sum(symbolSnr[..sent.Length]), weightAtPilots = 0;
        float pilotAmplitude = (float)Math.Sqrt(payload.PilotPower), scale = (float)(1 / totalWeight);
        float subbandsPerPoint = (float)BlockErrors.Subbands / usedPoints;
        for (int row = 0, symbol = -skipped; row < slots; row++)
        {
            PilotComb? comb = payload.PilotsIn(firstSlot + row);
            SplitSpan known = PilotSequence.ForSlot(firstSlot + row, usedPoints);
            float slotError = 0, slotWeight = 0;
            for (int point = 0, pilot = comb?.FirstPoint ?? -1; point < usedPoints && symbol < sent.Length; point++)
            {
                int cell = (row * columns) + entry.FirstColumn + point;
                if (point == pilot)
                {
                    signalGrid[cell] = pilotAmplitude * known[point];
                    pilot += comb!.Value.PointSpacing;
                }
                else if (symbol++ >= 0 && symbolSnr[symbol - 1] > 0)
                {
                    float weight = scale * symbolSnr[symbol - 1];
                    float amplitude = MathF.Sqrt(weight), sentRe = sent.Re[symbol - 1], sentIm = sent.Im[symbol - 1];
                    float re = amplitude * (equalised.Re[symbol - 1] - sentRe);
                    float im = amplitude * (equalised.Im[symbol - 1] - sentIm);
                    float power = (re * re) + (im * im);
                    (signalGrid.Re[cell], signalGrid.Im[cell]) = (sentRe, sentIm);
                    (errorGrid.Re[cell], errorGrid.Im[cell]) = (re, im);
                    int subband = (int)(point * subbandsPerPoint);
                    errors.SubbandSignal[subband] += weight;
                    errors.SubbandError[subband] += power;
                    slotError += power;
                    slotWeight += weight;
                }
            }

            errors.Error += slotError;
            errors.ErrorAtPilots += comb is null ? 0 : slotError;
            weightAtPilots += comb is null ? 0 : slotWeight;
        }

        errors.ErrorAtPilots = weightAtPilots > 0 ? errors.ErrorAtPilots / weightAtPilots : errors.Error;
        return errors;
    }

    /// <summary>Finds each fault's share of the error, by projecting the error's samples on that fault's form.</summary>
    /// <param name="whole">What a fault would be if the error were nothing but that fault's form.</param>
    private void FindCauses(
        in Segment payload, SplitSpan signal, SplitSpan error, int slots, double whole, ref BlockErrors errors)
    {
        double samples = slots * payload.Entry.Lattice.SlotSamples, signalEnergy = SplitMath.Energy(signal);
        double errorEnergy = SplitMath.Energy(error), power = signalEnergy / samples;
        WideComplex product = default, fifth = default, square = default, mirror = default;
        for (int n = 0; n < signal.Length; n += WideComplex.Count)
        {
            WideComplex s = WideComplex.Load(signal, n), e = WideComplex.Load(error, n), ratio = e.TimesConjugate(s);
            Vector<float> x = s.Power / (float)power;
            product = product.AddScaled(ratio, x - new Vector<float>(2));
            fifth = fifth.AddScaled(ratio, (x * (x - new Vector<float>(6))) + new Vector<float>(6));
            square += ratio * ratio;
            mirror += e * s;
        }

        // For a Gaussian s of power 1, s·(|s|² - 2) has a power of 2. The next Laguerre form, s·(|s|⁴ - 6|s|² + 6), is
        // orthogonal to it, and has a power of 12.
        double both = signalEnergy * errorEnergy;
        double distorted = product.Sum.Power() / (2 * InBandProducts * SeenShare(payload) * both);
        errors.Distortion = whole * Math.Max(0, distorted - ChanceDistortion);
        errors.Abruptness = errors.Distortion > 0 ? errors.Distortion * (fifth.Sum / product.Sum).Real / Math.Sqrt(6) : 0;

        // Σ (Im u)² - Σ (Re u)² for u = e·conj(s) is twice the energy of a pure turn, since E|s|⁴ = 2.
        errors.PhaseOverGain = errors.Error * -square.Sum.Real * samples / (2 * both);

        SplitMath.Multiply(error, signal, error);
        SplitMath.FillTone(1, -2 * _carrierOffset, signal);
        double image = Math.Max(mirror.Sum.Power(), SplitMath.Correlate(error, signal).Power());
        errors.MirrorImage = whole * image * payload.MeanPointPower / (DataShare(payload) * both);
    }

    private SplitSpan Synthesise(PulsePair pair, SplitBuffer grid, int firstSlot, int slots, SplitBuffer destination)
    {
        SynthesisBank bank = _banks[pair];
        SplitSpan samples = destination.Take(WideComplex.RoundUp(bank.SampleCount(slots)));
        samples.Clear();
        bank.Add(grid.Slice(0, slots * pair.Lattice.PointsPerSlot), firstSlot, samples);
        return samples;
    }
}
