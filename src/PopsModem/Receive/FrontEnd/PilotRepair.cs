using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>
/// Replaces the pilots that interference hit by what their neighbours say, before the channel is estimated from them.
/// </summary>
/// <remarks>
/// The estimator takes the noise for even, so one lost pilot in 25 would read as noise at -14 dB on all of them. Hits are known
/// from the front end, or are found here: a signal too weak to tell from a peak of our own spectrum still makes a pilot disagree
/// with its neighbours on every side, which fading does not.
/// </remarks>
internal sealed class PilotRepair
{
    // Against the pilots' power. An error under the first is harmless even to 256-QAM; the second is the ICI of a poor waveform.
    private const float LeastError = 1e-3f;
    private const float LeastOutlier = 0.03f;

    // Against the usual error of prediction. Gaussian noise passes it at one pilot in e¹⁰.
    private const float OutlierOver = 10;

    // A wide signal raises the usual error itself. Its columns still stand out of the third of them that surprise the least.
    // Two columns of noise, of four rows each, differ by this much once in 500 (the F distribution), and longer ones far less.
    private const float ColumnOver = 10;

    // A surprise is the least of four errors. Where the neighbours are hit too, that is about half of the interference.
    private const float LeastOfFour = 2;

    // Strong outliers hide weaker ones until they are out of the fit.
    private const int MostRounds = 3;

    private readonly PilotPredictor _acrossFrequency = new();
    private readonly PilotPredictor _acrossTime = new();

    // Each row has one spare place after it, so that no window runs from one row into the next.
    private readonly SplitBuffer _received = new();
    private readonly SplitBuffer _estimates = new();
    private readonly Scratch<float> _errors = new();
    private readonly Scratch<float> _found = new();
    private readonly Scratch<float> _whole = new();
    private readonly Scratch<float> _variances = new();
    private readonly Scratch<float> _surprise = new();
    private readonly Scratch<float> _usual = new();
    private readonly Scratch<float> _columns = new();

    /// <summary>Repairs pilots in place. Returns false, and changes nothing, if none was hit.</summary>
    /// <param name="pilots">Each as received, over its value as sent, row by row.</param>
    /// <param name="damage">
    /// In: each pilot's known error, against the pilots' power. Out: likewise, the error that is left in it.
    /// </param>
    /// <param name="found">Gets the power of the interference that was found at each pilot, likewise.</param>
    public bool Repair(SplitSpan pilots, int columns, Span<float> damage, Span<float> found)
    {
        int rows = pilots.Length / columns, width = columns + 1, count = rows * width;
        float power = SplitMath.Energy(pilots) / pilots.Length;
        if (!(power > 1e-20f))
        {
            return false;
        }

        SplitSpan received = _received.Take(count);
        Span<float> errors = _errors.Take(count), outliers = _found.Take(count);
        SplitSpan estimates = _estimates.Take(count);
        Span<float> variances = _variances.Take(count);
        _columns.Take(2 * columns);
        outliers.Clear();
        for (int row = 0; row < rows; row++)
        {
            pilots.Slice(row * columns, columns).CopyTo(received.Slice(row * width));
            received[(row * width) + columns] = 0;
            damage.Slice(row * columns, columns).CopyTo(errors[(row * width)..]);
            errors[(row * width) + columns] = float.PositiveInfinity;
        }

        bool isHit = MarkHits(errors, rows, power);
        for (int round = 0; round <= MostRounds; round++)
        {
            _acrossFrequency.Fit(received, _whole.Take(count), 1, columns);
            _acrossTime.Fit(received, _whole.Take(count), width, rows);
            if (round == MostRounds || !FindOutliers(errors, outliers, width, power))
            {
                break;
            }

            isHit = true;
            power = WholePower(received) ?? power;
        }

        if (!isHit)
        {
            return false;
        }

        Interpolate(received, errors, columns, estimates, variances);
        power = WholePower(received) ?? power;
        for (int row = 0; row < rows; row++)
        {
            estimates.Slice(row * width, columns).CopyTo(pilots.Slice(row * columns));
            TensorPrimitives.Divide(variances.Slice(row * width, columns), power, damage.Slice(row * columns, columns));
            TensorPrimitives.Divide(outliers.Slice(row * width, columns), power, found.Slice(row * columns, columns));
        }

        return true;
    }

    /// <summary>
    /// Turns shares into powers, and marks the pilots to fit. Where most are touched, the lightest hits count as whole.
    /// </summary>
    private bool MarkHits(Span<float> errors, int rows, float power)
    {
        float least = LeastError;
        int hits;
        while ((hits = CountOver(errors, least) - rows) > (errors.Length - rows) / 2 && least < 0.1f)
        {
            least *= 2;
        }

        Span<float> whole = _whole.Take(errors.Length);
        for (int n = 0; n < errors.Length; n++)
        {
            whole[n] = errors[n] > least ? 0 : 1;
            errors[n] = errors[n] > least ? power * DamageNoise.NoiseOf(errors[n]) : 0;
        }

        return hits > 0;
    }

    private float? WholePower(SplitSpan received)
    {
        ReadOnlySpan<float> whole = _whole.Take(received.Length);
        Span<float> powers = _surprise.Take(received.Length);
        powers.Clear();
        SplitMath.AddPower(received, powers);
        return TensorPrimitives.Dot(powers, whole) is > 1e-20f and float sum ? sum / TensorPrimitives.Sum(whole) : null;
    }

    private static int CountOver(ReadOnlySpan<float> values, float limit)
    {
        int count = 0;
        foreach (float value in values)
        {
            count += value > limit ? 1 : 0;
        }

        return count;
    }

    private bool FindOutliers(Span<float> errors, Span<float> outliers, int width, float power)
    {
        int padded = errors.Length + WideComplex.Count;
        Span<float> surprise = _surprise.Take(padded), usual = _usual.Take(padded), whole = _whole.Take(errors.Length);
        surprise.Fill(float.PositiveInfinity);
        usual.Fill(float.PositiveInfinity);
        _acrossFrequency.LimitSurprise(surprise, usual);
        _acrossTime.LimitSurprise(surprise, usual);
        bool isAny = _acrossTime.Order > 1 && FindColumns(surprise[..errors.Length], errors, outliers, width, power);
        for (int first = 0; first < errors.Length; first += WideComplex.Count)
        {
            Vector<float> limit = Vector.MaxNative(new Vector<float>(usual[first..]) * OutlierOver, new(LeastOutlier * power));
            if (!Vector.GreaterThanAny(new Vector<float>(surprise[first..]), limit))
            {
                continue;
            }

            for (int n = first; n < Math.Min(errors.Length, first + WideComplex.Count); n++)
            {
                if (surprise[n] > Math.Max(limit[n - first], outliers[n]))
                {
                    errors[n] = outliers[n] = surprise[n];
                    whole[n] = 0;
                    isAny = true;
                }
            }
        }

        return isAny;
    }

    /// <summary>Marks the columns that surprise in most of their rows, by the mean of those rows that can be predicted.</summary>
    private bool FindColumns(ReadOnlySpan<float> surprise, Span<float> errors, Span<float> outliers, int width, float power)
    {
        int columns = width - 1, rows = errors.Length / width, measured = 0;
        Span<float> means = _columns.Take(2 * columns), sorted = means[columns..], whole = _whole.Take(errors.Length);
        for (int column = 0; column < columns; column++)
        {
            float sum = 0;
            int count = 0;
            for (int n = column; n < surprise.Length; n += width)
            {
                bool isKnown = float.IsFinite(surprise[n]);
                sum += isKnown ? surprise[n] : 0;
                count += isKnown ? 1 : 0;
            }

            means[column] = 2 * count >= rows ? sum / count : 0;
            sorted[measured] = means[column];
            measured += 2 * count >= rows ? 1 : 0;
        }

        Sorting.Ascending(sorted[..measured]);
        float limit = Math.Max(ColumnOver * sorted[measured / 3], LeastOutlier * power);
        bool isAny = false;
        for (int column = 0; column < columns; column++)
        {
            int over = 0;
            for (int n = column; means[column] > limit && n < surprise.Length; n += width)
            {
                over += surprise[n] > limit / 2 ? 1 : 0;
            }

            for (int n = column; 2 * over > rows && n < surprise.Length; n += width)
            {
                errors[n] = Math.Max(errors[n], LeastOfFour * means[column]);
                outliers[n] = Math.Max(outliers[n], LeastOfFour * means[column]);
                whole[n] = 0;
                isAny = true;
            }
        }

        return isAny;
    }

    private void Interpolate(SplitSpan received, Span<float> errors, int columns, SplitSpan estimates, Span<float> variances)
    {
        int rows = received.Length / (columns + 1);
        received.CopyTo(estimates);
        errors.CopyTo(variances);
        for (int row = 0; row < rows; row++)
        {
            _acrossFrequency.Interpolate(received, errors, row * (columns + 1), columns, estimates, variances);
        }

        for (int column = 0; column < columns; column++)
        {
            _acrossTime.Interpolate(received, errors, column, rows, estimates, variances);
        }
    }
}
