using PopsModem.FilterBank;
using PopsModem.Receive;
using PopsModem.Signals;

namespace PopsModem.Service.Status;

/// <summary>What the receiver saw lately.</summary>
/// <param name="SignalDb">
/// The loudest recent block's spectrum from -1/2 to 1/2 of the sample rate, scaled so that white noise reads its power in dBFS.
/// </param>
/// <param name="NoiseDb">The same of the quietest.</param>
/// <param name="Symbols">Equalised symbols of the last frame.</param>
internal sealed record SignalView(double[] SignalDb, double[] NoiseDb, IqSample[] Symbols, double? EvmDb);

/// <summary>
/// Keeps a little of the signal for the status page. The modem's thread does little but copy, and skips its turn if a
/// viewer is reading; the viewer does the transforms.
/// </summary>
internal sealed class SignalTap(double sampleRate)
{
    public const int Bins = 128;

    private const int BlockSamples = 2048;
    private const int MostSymbols = 512;
    private const double SymbolsSeconds = 0.25;

    // A busy link shows all that there is to see in a few turns, so after such a look the tap rests for most of a view's life.
    private const int FramesInLook = 4;
    private const double BusyLookSeconds = 0.25;
    private const double RestSeconds = 0.75;

    /// <summary>Longer than the pause between an idle link's keep-alive frames.</summary>
    private readonly long _memorySamples = (long)(1.5 * sampleRate);
    private readonly Lock _lock = new();
    private readonly IqSample[] _filling = new IqSample[BlockSamples];
    private readonly IqSample[] _symbols = new IqSample[MostSymbols];
    private readonly Extreme _loudest = new(sign: 1);
    private readonly Extreme _quietest = new(sign: -1);
    private readonly EvmMeter _evm = new();
    private long _now;
    private long _symbolsAt;
    private long _lookingFrom;
    private int _framesSeen;
    private int _filled;
    private int _symbolCount;
    private double? _evmDb;

    public void AddSamples(ReadOnlySpan<IqSample> samples)
    {
        _now += samples.Length;
        if (_now <= _lookingFrom)
        {
            _filled = 0;
            return;
        }

        for (int count; !samples.IsEmpty; samples = samples[count..])
        {
            count = Math.Min(samples.Length, BlockSamples - _filled);
            if (count == BlockSamples)
            {
                Offer(samples[..count]);
                continue;
            }

            samples[..count].CopyTo(_filling.AsSpan(_filled));
            _filled = (_filled + count) % BlockSamples;
            if (_filled == 0)
            {
                Offer(_filling);
            }
        }
    }

    /// <summary>Keeps a frame's symbols and their EVM, as often as a viewer could notice.</summary>
    public void AddFrame(ReceivedFrame frame)
    {
        if (_now < _lookingFrom)
        {
            return;
        }

        if (frame.Constellation.Length > 0 && (_symbolCount == 0 || _now - _symbolsAt > SymbolsSeconds * sampleRate))
        {
            SetSymbols(frame.Constellation, _evm.MeasureDb(frame));
            _symbolsAt = _now;
        }

        if (++_framesSeen == FramesInLook)
        {
            bool isBusy = _now - _lookingFrom < BusyLookSeconds * sampleRate;
            _lookingFrom = _now + (isBusy ? (long)(RestSeconds * sampleRate) : 0);
            _framesSeen = 0;
        }
    }

    public void SetSymbols(SplitSpan symbols, double evmDb)
    {
        if (symbols.Length > 0 && _lock.TryEnter())
        {
            _symbolCount = Math.Min(symbols.Length, MostSymbols);
            _evmDb = evmDb;
            for (int i = 0; i < _symbolCount; i++)
            {
                _symbols[i] = new IqSample(symbols.Re[i], symbols.Im[i]);
            }

            _lock.Exit();
        }
    }

    public SignalView View()
    {
        lock (_lock)
        {
            return new SignalView(Spectrum(_loudest.Samples), Spectrum(_quietest.Samples), _symbols[.._symbolCount], _evmDb);
        }
    }

    /// <summary>Welch's method, with half-overlapping Hann windows.</summary>
    private static double[] Spectrum(ReadOnlySpan<IqSample> samples)
    {
        const int Hop = Bins / 2;
        const double WindowEnergy = 3.0 * Bins / 8;
        if (samples.IsEmpty)
        {
            return [];
        }

        int rowCount = (samples.Length / Hop) - 1;
        SplitSpan rows = new(new float[rowCount * Bins], new float[rowCount * Bins]);
        for (int i = 0; i < rows.Length; i++)
        {
            float window = 0.5f - (0.5f * float.CosPi(2f * (i % Bins) / Bins));
            IqSample sample = samples[(i / Bins * Hop) + (i % Bins)];
            (rows.Re[i], rows.Im[i]) = (window * sample.I, window * sample.Q);
        }

        new Fft(Bins).Forward(rows);
        double[] power = new double[Bins];
        for (int i = 0; i < rows.Length; i++)
        {
            power[(i + Hop) % Bins] += new IqSample(rows.Re[i], rows.Im[i]).Power / (rowCount * WindowEnergy);
        }

        return [.. power.Select(Decibels.FromPower)];
    }

    private void Offer(ReadOnlySpan<IqSample> block)
    {
        // Exact zeros are a receiver that is muted while it sends.
        float power = SplitMath.Energy(block);
        if (float.IsNormal(power) && _lock.TryEnter())
        {
            _loudest.Offer(block, power, _now, _memorySamples);
            _quietest.Offer(block, power, _now, _memorySamples);
            _lock.Exit();
        }
    }

    /// <summary>The block whose power, times a sign, is the highest, until it grows stale.</summary>
    private sealed class Extreme(int sign)
    {
        private readonly IqSample[] _samples = new IqSample[BlockSamples];
        private float? _score;
        private long _keptAt;

        public ReadOnlySpan<IqSample> Samples => _score is null ? [] : _samples;

        public void Offer(ReadOnlySpan<IqSample> block, float power, long now, long memorySamples)
        {
            if (_score is null || sign * power > _score || now - _keptAt > memorySamples)
            {
                block.CopyTo(_samples);
                _score = sign * power;
                _keptAt = now;
            }
        }
    }
}
