using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>
/// Adds an <see cref="InterfererModel"/> to a stream: its modulation, moved to its frequency, keyed, and at its level.
/// </summary>
/// <remarks>A seed gives the same signal, to within rounding, however the stream is cut into blocks.</remarks>
internal sealed class InterfererSource
{
    private const int ChunkSamples = 1024;

    // A transmitter ramps its bursts so as not to splatter. This takes 2% from a burst's energy.
    private const double RampShare = 1 / 64.0;

    private readonly InterfererModel _interferer;
    private readonly IModulation _modulation;
    private readonly FrequencyShifter _carrier;
    private readonly SplitMix _burstRandom;
    private readonly SplitMix _hopRandom;
    private readonly IqSample[] _chunk = new IqSample[ChunkSamples];
    private readonly Complex _gain;
    private readonly long _rampSamples;
    private long _now;
    private long _burstStart;
    private long _burstEnd;
    private long _nextHop;

    /// <param name="signalPower">The mean power of our bursts.</param>
    /// <param name="antenna">All hear the same signal, each in a phase of its own.</param>
    public InterfererSource(InterfererModel interferer, double signalPower, int seed, int antenna = 0)
    {
        _interferer = interferer;
        _modulation = interferer.Kind switch
        {
            InterfererKind.Tone => new ToneComb(interferer.Count, interferer.Width, seed),
            InterfererKind.Fsk => new GaussianFsk(interferer.Width, seed),
            InterfererKind.Chirp => new Chirps(interferer.Width, interferer.SpreadingFactor, seed),
            InterfererKind.Noise when interferer.Width is > 0 and < 1 =>
                new ResampledModulation(new WhiteNoise(seed), 1 / interferer.Width),
            InterfererKind.Recording => LoopedCapture.Play(interferer.Capture!, interferer.Centre),
            _ => new WhiteNoise(seed),
        };
        _carrier = new FrequencyShifter(Centre);
        _burstRandom = new SplitMix(seed, RandomStream.Bursts);
        _hopRandom = new SplitMix(seed, RandomStream.Hops);
        double amplitude = Math.Sqrt(signalPower / Decibels.ToPower(interferer.SirDb));
        _gain = Complex.FromPolarCoordinates(amplitude, Math.Tau * ArrivalCycles(seed, antenna));
        _rampSamples = interferer is { Kind: not InterfererKind.Impulses, Bursts: { } bursts }
            ? (long)(RampShare * bursts.LengthSamples)
            : 0;
        _burstEnd = interferer.Bursts is null ? long.MaxValue : 0;
        _nextHop = interferer.Hops is null ? long.MaxValue : 0;
    }

    /// <summary>A capture is moved to its frequency before it is filtered to our band, by its own source.</summary>
    private double Centre => _interferer.Kind == InterfererKind.Recording ? 0 : _interferer.Centre;

    public void Add(Span<IqSample> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = (int)SteadySamples(Math.Min(samples.Length, ChunkSamples));
            if (_now >= _burstStart)
            {
                AddWhileOn(samples[..count]);
            }

            _now += count;
            samples = samples[count..];
        }
    }

    /// <summary>Lets time pass with nothing heard. A steady carrier keeps its phase.</summary>
    public void Skip(long samples)
    {
        _modulation.Skip(samples);
        _carrier.Skip(samples);
        _now += samples;
    }

    /// <summary>
    /// It comes from another direction than our signal, which a channel that does not fade brings to every antenna in phase. So
    /// the phases are at least a sixth of a turn from the first antenna's.
    /// </summary>
    private static double ArrivalCycles(int seed, int antenna) =>
        antenna == 0 ? 0 : (1 + (4 * new SplitMix(seed, RandomStream.ArrivalAtAntenna + antenna).NextFraction())) / 6;

    /// <summary>Starts the burst and the hop that are due, and returns for how long neither changes, up to a limit.</summary>
    private long SteadySamples(long limit)
    {
        if (_now >= _burstEnd && _interferer.Bursts is { } bursts)
        {
            // Pauses have no memory, so one that was skipped over may as well start now.
            long length = Math.Max(1, (long)Math.Round(bursts.LengthSamples));
            double meanPause = Math.Max(0, (1 / bursts.PerSample) - length);
            _burstStart = _now + (long)Math.Round(-meanPause * Math.Log(1 - _burstRandom.NextFraction()));
            _burstEnd = _burstStart + length;
        }

        if (_now >= _nextHop && _interferer.Hops is { } hops)
        {
            _carrier.Retune(Centre + (hops.Span * (_hopRandom.NextFraction() - 0.5)));
            _nextHop = _now + Math.Max(1, (long)Math.Round(hops.DwellSamples));
        }

        long nextEdge = _now < _burstStart ? _burstStart : _burstEnd;
        return Math.Min(limit, Math.Min(nextEdge, _nextHop) - _now);
    }

    private void AddWhileOn(Span<IqSample> samples)
    {
        Span<IqSample> signal = _chunk.AsSpan(0, samples.Length);
        _modulation.Write(signal);
        _carrier.Apply(signal, signal);
        for (int n = 0; n < samples.Length; n++)
        {
            long fromEdge = Math.Min(_now + n - _burstStart, _burstEnd - 1 - _now - n);
            double ramp = fromEdge < _rampSamples ? 0.5 - (0.5 * double.CosPi((fromEdge + 0.5) / _rampSamples)) : 1;
            Complex added = ramp * _gain * new Complex(signal[n].I, signal[n].Q);
            samples[n] = new IqSample(samples[n].I + (float)added.Real, samples[n].Q + (float)added.Imaginary);
        }
    }
}
