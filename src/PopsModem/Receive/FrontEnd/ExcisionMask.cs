using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>
/// How sure it is that a spectrum holds someone else's signal. Our own peaks in fading are now and then "likely".
/// </summary>
internal enum Finding
{
    Nothing,
    Likely,
    Certain,
}

/// <summary>Decides, for one column of a spectrogram after another, which bins are someone else's.</summary>
/// <remarks>
/// A signal is found by the power pooled over 1/32 of the band, in which the preamble's comb is as flat as the rest of a frame.
/// Only the bins of that pool that are themselves high are then taken. A signal that hides under our frames shows in the pauses
/// between them, and is remembered from there.
/// </remarks>
/// <param name="narrowestShare">The least share of the sampled band that a frame of ours may fill.</param>
internal sealed class ExcisionMask(double narrowestShare)
{
    public const int Bins = DamageRecord.Bins;

    private const int PoolBins = Bins / 32;

    // Over the floor, which is 2/3 of our mean density m in Rayleigh fading. A pool of ours is then m times an exponential times
    // a gamma variate with k = 4 degrees in one column, and 12 in three. It passes x·m with probability
    // 2·(kx)^(k/2)·K_k(2√(kx)) / Γ(k), which for these is 8e-5, 2e-4 and 1e-8.
    private const float OverInOneColumn = 24;
    private const float OverInThreeColumns = 16;
    private const float OverForCertain = 64;

    // Less will do where a signal that strong has lately been seen for certain: a wide chirp, say, in the last pause. One pool of
    // ours in 20 passes the first. The second lets the signal be spread over three times the bins, and half in the window.
    private const float OverWhereSeen = 5;
    private const float ShareOfSeen = 0.15f;

    // A bin is worth more gone than kept once the other signal is about twice as strong in it as ours.
    private const float OverInBin = 3;

    // The skirts that our own signal hides, beside what is taken, against the floor. From the second bin to the third a Hann
    // window falls by 17 dB, so beside a bin that is just taken lies 1/50 of OverInBin.
    private const float SkirtError = 0.05f;

    // A column within 3 dB of the lowest floor is a pause: a floor deviates by 9%, so that is some eight deviations. The lowest
    // floor rises by 10 dB in 100 000 samples, to follow the gain. A pause of 1000 samples teaches 2/3 of a signal, and it is
    // remembered for 128 000, which spans a burst.
    private const float PauseOverLowest = 2;
    private const float LowestRise = 1.003f;
    private const float PauseWeight = 1f / 8;
    private const float HiddenDecay = 0.999f;

    // A remembered signal that would give this many times the power that is there has stopped. One that goes on falls that far,
    // in a pool of 4 degrees, once in 600 columns.
    private const float Contradiction = 8;

    // Against the floor: 30 dB under our own signal, nothing matters.
    private const float Negligible = 1e-3f;

    private readonly float _narrowing = (float)Math.Max(1, SpectralFloor.UsualShare / narrowestShare);
    private readonly CircularRow _power = new(Bins);
    private readonly CircularRow _remembered = new(Bins);
    private readonly CircularRow _seen = new(Bins);
    private readonly CircularRow _taken = new(Bins);
    private readonly CircularRow _error = new(Bins);
    private readonly CircularRow _foreign = new(Bins);
    private readonly CircularRow[] _pools = [new(Bins), new(Bins), new(Bins)];
    private readonly float[] _floors = new float[3];
    private int _columns;
    private float _lowestFloor = float.MaxValue;

    /// <summary>1 for each bin to excise, and else 0.</summary>
    public ReadOnlySpan<float> Taken => _taken.Span;

    /// <summary>The error in each bin after excision, against the floor: 1 if it is taken, and else what is left in it.</summary>
    public ReadOnlySpan<float> Error => _error.Span;

    /// <summary>The power in each bin that is beyond doubt someone else's.</summary>
    public ReadOnlySpan<float> Foreign => _foreign.Span;

    public bool TakesAny { get; private set; }

    /// <summary>The next column does not follow the last.</summary>
    public void Interrupt() => _columns = 0;

    /// <summary>Judges a column. Unless it finds nothing, it fills in the properties.</summary>
    public Finding Judge(SplitSpan spectrum)
    {
        int now = _columns % 3;
        _columns = _columns == 5 ? 3 : _columns + 1;
        float floor = _floors[now] = Pool(spectrum, _pools[now]) + 1e-30f;
        float lasting = _columns < 3 ? float.MaxValue : OverInThreeColumns * _narrowing * (_floors[0] + _floors[1] + _floors[2]);

        // Exact zeros must not hold the lowest floor down for ever.
        float recent = Math.Max(floor, Math.Max(_floors[(now + 1) % 3], _floors[(now + 2) % 3]));
        _lowestFloor = _columns < 3 ? _lowestFloor : Math.Clamp(_lowestFloor * LowestRise, 1e-6f * recent, recent);
        return Mark(_pools[now], floor, lasting, isPause: floor < PauseOverLowest * _lowestFloor);
    }

    /// <summary>Fills in the power of each bin and of the pool around it, and returns the floor.</summary>
    private float Pool(SplitSpan spectrum, CircularRow pools)
    {
        CircularRow power = _power;
        for (int bin = 0; bin < Bins; bin += WideComplex.Count)
        {
            power[bin] = WideComplex.Load(spectrum, bin).Power;
        }

        power.Wrap();
        for (int bin = 0; bin < Bins; bin += WideComplex.Count)
        {
            Vector<float> sum = power[bin] + ((power[bin - (PoolBins / 2)] + power[bin + (PoolBins / 2)]) * 0.5f);
            for (int apart = 1; apart < PoolBins / 2; apart++)
            {
                sum += power[bin - apart] + power[bin + apart];
            }

            pools[bin] = sum * (1f / PoolBins);
        }

        Span<float> bands = stackalloc float[Bins / PoolBins];
        ReadOnlySpan<float> pooled = pools.Span;
        for (int band = 0; band < bands.Length; band++)
        {
            bands[band] = pooled[band * PoolBins];
        }

        return SpectralFloor.Of(bands, _narrowing);
    }

    /// <param name="lasting">The threshold for the sum of the last three columns' pools.</param>
    private Finding Mark(CircularRow pools, float floor, float lasting, bool isPause)
    {
        CircularRow power = _power, first = _pools[0], second = _pools[1], third = _pools[2];
        Vector<float> unit = new(floor * _narrowing), anyTaken = default, anyCertain = default;
        Vector<float> anyLeft = default, anyStopped = default;
        float kept = isPause ? 1 - PauseWeight : HiddenDecay, learnt = isPause ? PauseWeight : 0, perFloor = 1 / floor;
        for (int bin = 0; bin < Bins; bin += WideComplex.Count)
        {
            Vector<float> pool = pools[bin], here = (power[bin] * 0.5f) + ((power[bin - 1] + power[bin + 1]) * 0.25f);
            Vector<float> isPlain = Over(pool, unit * OverInOneColumn), isCertain = Over(pool, unit * OverForCertain);
            Vector<float> isNear = isPlain | Over(first[bin] + second[bin] + third[bin], new Vector<float>(lasting));
            Vector<float> seen = _seen[bin];
            isNear |= Over(seen, unit * OverWhereSeen) & Over(pool, Vector.MaxNative(unit * OverWhereSeen, seen * ShareOfSeen));
            _seen[bin] = Vector.MaxNative((seen * HiddenDecay) & Over(seen, unit * Negligible * Negligible), pool & isCertain);
            Vector<float> isHigh = Over(here, unit * OverInBin);

            Vector<float> known = _remembered[bin];
            anyStopped |= Over(known, pool * (Contradiction * PoolBins));
            known &= Over(known, unit * Negligible * Negligible);
            _remembered[bin] = (known * kept) + ((power[bin] & isCertain & isHigh) * learnt);
            known &= Over(known, unit * Negligible);

            Vector<float> isTaken = isHigh & (isNear | Over(known, unit));
            Vector<float> left = (Vector.MinNative(known, here) * perFloor) + (new Vector<float>(SkirtError) & isNear);
            _taken[bin] = Vector<float>.One & isTaken;
            _error[bin] = Vector.ConditionalSelect(isTaken, Vector<float>.One, left);
            _foreign[bin] = Vector.ConditionalSelect(isTaken & isPlain, power[bin], isPause ? default : known);
            anyTaken |= isTaken;
            anyCertain |= isCertain;
            anyLeft |= known;
        }

        // Its skirts cannot be told from the rest, which the next pause will teach again.
        if (IsAny(anyStopped))
        {
            _remembered.Span.Clear();
        }

        TakesAny = IsAny(anyTaken);
        return IsAny(anyCertain) ? Finding.Certain : TakesAny || IsAny(anyLeft) ? Finding.Likely : Finding.Nothing;
    }

    private static Vector<float> Over(Vector<float> value, Vector<float> limit) => Vector.GreaterThan<float>(value, limit);

    private static bool IsAny(Vector<float> bits) => Vector.AsVectorInt32(bits) != Vector<int>.Zero;
}
