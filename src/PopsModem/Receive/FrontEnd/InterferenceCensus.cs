using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Counts what the front end removes, and sums it up as a few named signals.</summary>
internal sealed class InterferenceCensus
{
    private const int Bins = ExcisionMask.Bins;

    // The report covers the period in progress and the one before.
    private const int PeriodSamples = 1 << 20;

    private const int MostInterferers = 16;

    // A signal's width is taken 20 dB under its peak, where a Hann window adds about three bins to it.
    private const float EdgeShare = 0.01f;
    private const int BlurBins = 3;

    // Our own peaks in fading are never stronger than we are, and are mistaken in 8e-5 of the pools: 0.3% of the columns, each
    // for three columns at most. A Gaussian sample is taken for an impulse once in 4e9, which is far under the least rate.
    private const double LeastDuty = 0.01;
    private const int LeastColumns = 4;
    private const double LeastImpulseRate = 5e-6;
    private const int LeastImpulses = 3;

    private const double OurBand = 0.8;
    private const double FrameWeight = 1.0 / 8;

    private Period _current = new();
    private Period _previous = new();
    private double _carrierOffset;

    /// <summary>The mean power of our latest frames, or null before the first.</summary>
    public double? SignalPower { get; private set; }

    /// <summary>Set at the ends of a stretch of the stream, where cutting off any strong signal makes a click.</summary>
    public bool IsAtEdge { get; set; }

    /// <summary>Lets samples pass, with their mean power after cleaning, or 0 if that is unknown.</summary>
    public void Advance(int samples, double power)
    {
        if (_current.Samples >= PeriodSamples)
        {
            (_current, _previous) = (_previous, _current);
            _current.Clear();
        }

        _current.Samples += samples;
        _current.QuietestPower = power > 0 && power < _current.QuietestPower ? power : _current.QuietestPower;
    }

    public void NoteFrame(double power, double carrierOffset)
    {
        SignalPower = SignalPower is { } mean ? mean + (FrameWeight * (power - mean)) : power;
        _carrierOffset = carrierOffset;
    }

    public void NoteImpulse(int samples, double energy)
    {
        // Between frames, even the clicks of another transmitter's keying stand out. They do no harm.
        if (IsAtEdge || energy < samples * SignalPower)
        {
            return;
        }

        _current.Impulses++;
        _current.ImpulseSamples += samples;
        _current.ImpulseEnergy += energy;
    }

    /// <summary>
    /// Takes the power of other signals in each bin of a column. Each run of bins is one sighting, at its peak.
    /// </summary>
    public void NoteColumn(ReadOnlySpan<float> foreign)
    {
        float ours = (float)((SignalPower ?? 0) / OurBand);
        for (int bin = 0; foreign[bin..].IndexOfAnyExcept(0f) is >= 0 and int skipped;)
        {
            int peak = bin += skipped;
            for (; bin < Bins && foreign[bin] != 0; bin++)
            {
                peak = foreign[bin] > foreign[peak] ? bin : peak;
                _current.Energy[bin] += foreign[bin];
                _current.Lost[bin] += foreign[bin] > ours ? 1 : 0;
            }

            _current.Sightings[peak]++;
        }
    }

    /// <param name="lines">Those that are being subtracted, in cycles a sample.</param>
    /// <param name="noisePower">As frames show it, or null. The quietest block stands in for it then.</param>
    public InterferenceReport Report(IEnumerable<(double Frequency, double Power)> lines, double? noisePower)
    {
        Period all = _current.Plus(_previous);
        if (all.Samples == 0)
        {
            return InterferenceReport.None;
        }

        double noise = noisePower ?? (double.IsFinite(all.QuietestPower) ? all.QuietestPower : 0);
        double? OverSignalDb(double power) => SignalPower is { } signal ? RatioDb(power, signal) : null;
        Interferer[] interferers =
        [
            .. Merge([.. Signals(all)], [.. lines.Select(line => new Signal(line.Frequency, 0, line.Power, 1))])
                .OrderByDescending(signal => signal.Power).Take(MostInterferers)
                .Select(signal => new Interferer(
                    signal.Centre, signal.Width, signal.Power, signal.Duty,
                    OverSignalDb(signal.Power), RatioDb(signal.Power, noise))),
        ];

        double rate = all.Impulses / all.Samples, impulsePower = all.ImpulseEnergy / Math.Max(1, all.ImpulseSamples);
        ImpulseNoise? impulses = all.Impulses >= LeastImpulses && rate >= LeastImpulseRate
            ? new(rate, all.ImpulseSamples / all.Impulses, impulsePower, OverSignalDb(impulsePower), RatioDb(impulsePower, noise))
            : null;
        return new InterferenceReport(interferers, impulses, LostShare(all));
    }

    /// <summary>Bounded, so that a stream with no noise gives a number.</summary>
    private static double RatioDb(double power, double reference) =>
        Decibels.FromPower(power / Math.Max(reference, 1e-12 * power));

    /// <summary>
    /// A line was excised too until it was found, and a slow FSK signal passes for two lines. The stronger name stands.
    /// </summary>
    private static IEnumerable<Signal> Merge(Signal[] signals, Signal[] lines)
    {
        static bool Covers(Signal signal, Signal line) =>
            Math.Abs(Math.IEEERemainder(signal.Centre - line.Centre, 1)) < (signal.Width / 2) + (1.0 / Bins);
        static bool Prevails(Signal signal, Signal line) => signal.Power * signal.Duty > line.Power;
        return signals.Where(signal => !lines.Any(line => Covers(signal, line) && !Prevails(signal, line)))
            .Concat(lines.Where(line => !signals.Any(signal => Covers(signal, line) && Prevails(signal, line))));
    }

    /// <summary>Each peak of the summed spectrum, with the bins around it, strongest first.</summary>
    private IEnumerable<Signal> Signals(Period all)
    {
        double[] energy = [.. all.Energy];
        for (int peak; energy[peak = TensorPrimitives.IndexOfMax<double>(energy)] > 0;)
        {
            double edge = EdgeShare * energy[peak], total = 0, moment = 0, sightings = 0;
            int first = peak, last = peak;
            while (last - first < Bins - 1 && energy[(first - 1) & (Bins - 1)] > edge)
            {
                first--;
            }

            while (last - first < Bins - 1 && energy[(last + 1) & (Bins - 1)] > edge)
            {
                last++;
            }

            // What only borders on a stronger signal is that one's skirt.
            bool isSkirt = Math.Max(all.Energy[(first - 1) & (Bins - 1)], all.Energy[(last + 1) & (Bins - 1)]) > energy[peak];
            for (int bin = first; bin <= last; bin++)
            {
                total += energy[bin & (Bins - 1)];
                moment += energy[bin & (Bins - 1)] * bin;
                sightings += all.Sightings[bin & (Bins - 1)];
                energy[bin & (Bins - 1)] = 0;
            }

            double columns = all.Samples / Exciser.HopSamples, seen = Math.Min(sightings, columns), power = total / Bins / seen;
            if (!isSkirt && seen >= LeastColumns && (seen >= LeastDuty * columns || power > SignalPower))
            {
                double width = Math.Max(1, last - first + 1 - BlurBins);
                yield return new(Math.IEEERemainder(moment / total / Bins, 1), width / Bins, power, seen / columns);
            }
        }
    }

    private double LostShare(Period all)
    {
        double cells = Enumerable.Range(0, Bins)
            .Where(bin => Math.Abs(Math.IEEERemainder(((double)bin / Bins) - _carrierOffset, 1)) < OurBand / 2)
            .Average(bin => all.Lost[bin]);
        double excised = Math.Min(1, cells * Exciser.HopSamples / all.Samples);
        double blanked = Math.Min(1, all.ImpulseSamples / all.Samples);
        return 1 - ((1 - excised) * (1 - blanked));
    }

    private readonly record struct Signal(double Centre, double Width, double Power, double Duty);

    private sealed class Period
    {
        public double[] Energy { get; } = new double[Bins];

        public double[] Sightings { get; } = new double[Bins];

        public double[] Lost { get; } = new double[Bins];

        public double Samples { get; set; }

        public double Impulses { get; set; }

        public double ImpulseSamples { get; set; }

        public double ImpulseEnergy { get; set; }

        public double QuietestPower { get; set; } = double.PositiveInfinity;

        public void Clear()
        {
            Array.Clear(Energy);
            Array.Clear(Sightings);
            Array.Clear(Lost);
            Samples = Impulses = ImpulseSamples = ImpulseEnergy = 0;
            QuietestPower = double.PositiveInfinity;
        }

        public Period Plus(Period other)
        {
            Period sum = new()
            {
                Samples = Samples + other.Samples,
                Impulses = Impulses + other.Impulses,
                ImpulseSamples = ImpulseSamples + other.ImpulseSamples,
                ImpulseEnergy = ImpulseEnergy + other.ImpulseEnergy,
                QuietestPower = Math.Min(QuietestPower, other.QuietestPower),
            };
            TensorPrimitives.Add<double>(Energy, other.Energy, sum.Energy);
            TensorPrimitives.Add<double>(Sightings, other.Sightings, sum.Sightings);
            TensorPrimitives.Add<double>(Lost, other.Lost, sum.Lost);
            return sum;
        }
    }
}
