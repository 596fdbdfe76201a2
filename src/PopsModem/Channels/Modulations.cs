using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>An interferer's endless signal about zero frequency, at a power of 1.</summary>
internal interface IModulation
{
    /// <summary>Overwrites the samples with the next ones.</summary>
    void Write(Span<IqSample> samples);

    /// <summary>Lets time pass. A random signal may as well go on from where it was.</summary>
    void Skip(long samples)
    {
    }
}

/// <summary>Tones in random phases and of power 1 each, in the middles of equal parts of a span.</summary>
internal sealed class ToneComb : IModulation
{
    private readonly FrequencyShifter[] _tones;
    private readonly IqSample[] _phasors;
    private readonly Scratch<IqSample> _tone = new();

    public ToneComb(int count, double span, int seed)
    {
        SplitMix random = new(seed, RandomStream.TonePhases);
        _tones = [.. Enumerable.Range(0, count).Select(index => new FrequencyShifter(span * (((index + 0.5) / count) - 0.5)))];
        _phasors = [.. _tones.Select(_ => float.SinCosPi((float)(2 * random.NextFraction())))
            .Select(at => new IqSample(at.CosPi, at.SinPi))];
    }

    public void Write(Span<IqSample> samples)
    {
        samples.Clear();
        Span<float> sum = MemoryMarshal.Cast<IqSample, float>(samples);
        Span<IqSample> tone = _tone.Take(samples.Length);
        for (int index = 0; index < _tones.Length; index++)
        {
            tone.Fill(_phasors[index]);
            _tones[index].Apply(tone, tone);
            TensorPrimitives.Add(sum, MemoryMarshal.Cast<IqSample, float>(tone), sum);
        }
    }

    public void Skip(long samples)
    {
        foreach (FrequencyShifter tone in _tones)
        {
            tone.Skip(samples);
        }
    }
}

/// <summary>A carrier of constant envelope whose frequency follows a row of symbols.</summary>
internal abstract class FrequencyModulation(double symbolsPerSample) : IModulation
{
    private double _phaseCycles;
    private double _symbolFraction;

    public void Write(Span<IqSample> samples)
    {
        foreach (ref IqSample sample in samples)
        {
            _phaseCycles += FrequencyAt(_symbolFraction);
            _phaseCycles -= Math.Round(_phaseCycles);
            (float sin, float cos) = MathF.SinCos((float)(Math.Tau * _phaseCycles));
            sample = new IqSample(cos, sin);
            for (_symbolFraction += symbolsPerSample; _symbolFraction >= 1; _symbolFraction--)
            {
                NextSymbol();
            }
        }
    }

    /// <summary>In cycles a sample, at a share of the way through the present symbol.</summary>
    protected abstract double FrequencyAt(double symbolFraction);

    protected abstract void NextSymbol();
}

/// <summary>Gaussian FSK. Symbols at half the width, with a deviation of a quarter, fill the width by Carson's rule.</summary>
internal sealed class GaussianFsk(double width, int seed) : FrequencyModulation(width / 2)
{
    private const double BandwidthTime = 0.5;
    private const int Steps = 1024;

    // How much of a change of bit is still to come, against the time since. The filter's σ is √(ln 2) / (2π · BT) symbols.
    private static readonly double[] Unsettled = [.. Enumerable.Range(0, Steps + 1)
        .Select(step => Normal.CDF(0, Math.Sqrt(Math.Log(2)) / (Math.Tau * BandwidthTime), -(double)step / Steps))];

    private readonly SplitMix _random = new(seed, RandomStream.FskBits);
    private int _previous = 1;
    private int _present = 1;
    private int _next = -1;

    protected override double FrequencyAt(double symbolFraction)
    {
        int step = (int)Math.Round(symbolFraction * Steps);
        double neighbours = ((_previous - _present) * Unsettled[step]) + ((_next - _present) * Unsettled[Steps - step]);
        return width / 4 * (_present + neighbours);
    }

    protected override void NextSymbol()
    {
        _previous = _present;
        _present = _next;
        _next = _random.NextFraction() < 0.5 ? -1 : 1;
    }
}

/// <summary>Upward sweeps over the width, each of 2^factor / width samples and starting at a random frequency.</summary>
internal sealed class Chirps(double width, int spreadingFactor, int seed) : FrequencyModulation(width / (1 << spreadingFactor))
{
    private readonly SplitMix _random = new(seed, RandomStream.ChirpSymbols);
    private double _shift;

    protected override double FrequencyAt(double symbolFraction)
    {
        double sweep = symbolFraction + _shift;
        return width * (sweep - Math.Floor(sweep) - 0.5);
    }

    protected override void NextSymbol() => _shift = _random.NextFraction();
}

internal sealed class WhiteNoise(int seed) : IModulation
{
    private readonly NoiseSource _noise = new(seed);

    public void Write(Span<IqSample> samples)
    {
        samples.Clear();
        _noise.Add(samples, 1);
    }
}

/// <summary>Another modulation, at <paramref name="ratio"/> times its sample rate.</summary>
internal sealed class ResampledModulation(IModulation source, double ratio) : IModulation
{
    private const int OutputsAtOnce = 1024;

    private readonly Resampler _resampler = new(ratio);
    private readonly IqSample[] _input = new IqSample[(int)Math.Ceiling(OutputsAtOnce / Math.Max(1, ratio))];
    private readonly Scratch<IqSample> _output = new();
    private int _used;
    private int _held;

    public void Write(Span<IqSample> samples)
    {
        Span<IqSample> output = _output.Take(_resampler.MaxOutput(_input.Length));
        while (!samples.IsEmpty)
        {
            if (_used == _held)
            {
                source.Write(_input);
                _held = _resampler.Process(_input, output);
                _used = 0;
            }

            int count = Math.Min(samples.Length, _held - _used);
            output.Slice(_used, count).CopyTo(samples);
            _used += count;
            samples = samples[count..];
        }
    }

    public void Skip(long samples) => source.Skip((long)(samples / ratio));
}

/// <summary>Another modulation, moved up by <paramref name="shift"/> cycles a sample.</summary>
internal sealed class ShiftedModulation(IModulation source, double shift) : IModulation
{
    private readonly FrequencyShifter _shifter = new(shift);

    public void Write(Span<IqSample> samples)
    {
        source.Write(samples);
        _shifter.Apply(samples, samples);
    }

    public void Skip(long samples)
    {
        source.Skip(samples);
        _shifter.Skip(samples);
    }
}

/// <summary>A recording, over and over, at a power of 1 while it is on.</summary>
internal sealed class LoopedCapture(Capture capture) : IModulation
{
    private readonly float _gain = (float)(1 / Math.Sqrt(capture.OnPower));
    private int _position;

    /// <summary>The capture at our rate and about a centre. It is moved at the higher rate, where there is room for it.</summary>
    public static IModulation Play(Capture capture, double centre)
    {
        LoopedCapture loop = new(capture);
        return capture.RateRatio switch
        {
            1 => new ShiftedModulation(loop, centre),
            > 1 and var ratio => new ShiftedModulation(new ResampledModulation(loop, ratio), centre),
            var ratio => new ResampledModulation(new ShiftedModulation(loop, centre * ratio), ratio),
        };
    }

    public void Write(Span<IqSample> samples)
    {
        foreach (ref IqSample sample in samples)
        {
            IqSample recorded = capture.Samples[_position];
            sample = new IqSample(_gain * recorded.I, _gain * recorded.Q);
            _position = _position + 1 == capture.Samples.Length ? 0 : _position + 1;
        }
    }

    public void Skip(long samples) => _position = (int)((_position + samples) % capture.Samples.Length);
}
