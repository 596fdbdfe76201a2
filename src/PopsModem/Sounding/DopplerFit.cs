using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>
/// Finds the largest Doppler shift by fitting Jakes's spectrum, with or without a line of sight, to correlations in time.
/// </summary>
/// <remarks>
/// The model is Rician: <c>R(τ) = (1 - k)·J0(2π·f·τ) + k·exp(2πj·f·cos θ·τ)</c>, with k = K/(K+1) of the power on a line of
/// sight at an angle θ; or else two steady rays f apart. The answer is the median of f by likelihood, which lies between the
/// models where the data cannot tell them apart.
/// </remarks>
internal static class DopplerFit
{
    // A share that the amplitude's moments deny by this χ², over six deviations, is not worth the time of a trial.
    private const float HopelessPenalty = 40;

    // The power's autocovariance is J0², so a mean over one Doppler cycle has the variance of about this many more fades.
    private const float FadesPerCycle = 1.8f;

    /// <summary>In cycles a sample. No entry tells slower fading from none.</summary>
    private const float FineFrom = 2e-5f;

    // A whole number of vectors of any width: none, nine coarse steps, then steps of 7% up to half the header's rate of slots.
    private static readonly float[] Dopplers =
        [0, .. Enumerable.Range(-9, 95).Select(step => FineFrom * MathF.Pow(step < 0 ? 1.26f : 1.07f, step))];

    // Rician K from -3 to 19 dB, in steps of 2 dB.
    private static readonly float[] Shares =
        [.. Enumerable.Range(0, 12).Select(step => (float)(1 / (1 + Decibels.ToPower(3 - (2 * step)))))];

    // Even steps of cos θ; and last, one steady echo, as from the ground under an aircraft.
    private static readonly (float Cosine, bool RestFades)[] Shapes =
        [.. Enumerable.Range(0, 4).Select(step => ((step + 0.5f) / 3.5f, true)), (1, false)];

    /// <param name="steadySquared">(K/(K+1))², by the amplitude's moments.</param>
    /// <param name="spanSamples">For how long the channel has been watched.</param>
    /// <returns>The largest shift, in cycles a sample; and whether the likely ones all lie near it.</returns>
    public static (double Doppler, bool IsKnown) Solve(
        CorrelationEvidence evidence, SoundingTuning tuning, double steadySquared, double spanSamples)
    {
        Span<float> likelihoods = stackalloc float[Dopplers.Length];
        for (int step = 0; step < Dopplers.Length; step += WideComplex.Count)
        {
            Vector<float> doppler = new(Dopplers, step);
            LeastMisfit(evidence, tuning, doppler, (float)steadySquared, (float)spanSamples).CopyTo(likelihoods[step..]);
        }

        likelihoods[0] -= (float)tuning.StillnessBonus;

        // From χ² to exp(-χ²/2).
        TensorPrimitives.Subtract(TensorPrimitives.Min<float>(likelihoods), likelihoods, likelihoods);
        TensorPrimitives.Multiply(likelihoods, 0.5f, likelihoods);
        TensorPrimitives.Exp(likelihoods, likelihoods);
        double median = Quantile(likelihoods, 0.5f), range = Quantile(likelihoods, 0.95f) - Quantile(likelihoods, 0.05f);
        return (median, range <= Math.Max(median, FineFrom));
    }

    /// <summary>Its power series, or from 4 on its asymptotic form. The error is under 1e-6 up to 2, and 0.002 beyond.</summary>
    public static double BesselJ0(double x) => BesselJ0(new Vector<float>((float)x))[0];

    private static double Quantile(ReadOnlySpan<float> likelihoods, float share)
    {
        float rest = share * TensorPrimitives.Sum(likelihoods);
        int step = 0;
        while (step < Dopplers.Length - 1 && (rest -= likelihoods[step]) > 0)
        {
            step++;
        }

        return Dopplers[step];
    }

    /// <summary>For each lane's shift, the χ² of the best share and shape.</summary>
    private static Vector<float> LeastMisfit(
        CorrelationEvidence evidence, SoundingTuning tuning, Vector<float> doppler, float steadySquared, float spanSamples)
    {
        int count = evidence.Count;
        Span<WideComplex> jakes = stackalloc WideComplex[count], line = stackalloc WideComplex[count];
        Span<WideComplex> model = stackalloc WideComplex[count];
        for (int i = 0; i < count; i++)
        {
            jakes[i] = new(BesselJ0(doppler * (float.Tau * evidence.LagSamples(i))), default);
        }

        // The moments are only as exact as the fades that went into them are many: slow fading, watched briefly, looks steady.
        Vector<float> fades = Vector<float>.One + (doppler * (FadesPerCycle * spanSamples));
        Vector<float> chance = new Vector<float>((float)tuning.MomentDoubt)
            + (new Vector<float>((float)tuning.MomentScatter) / Vector.SquareRoot(fades));
        Vector<float> least = evidence.Misfit(jakes) + Surprise(0);
        foreach ((float cosine, bool restFades) in Shapes)
        {
            Vector<float> lineRadians = doppler * (float.Tau * cosine);
            bool hasLine = false;
            foreach (float share in Shares)
            {
                float expected = (share * share) + (restFades ? 0 : (1 - share) * (1 - share));
                Vector<float> penalty = new Vector<float>((float)tuning.LineOfSightPenalty) + Surprise(expected);
                if (Vector.GreaterThanAll(penalty, Vector.MinNative(least, new(HopelessPenalty))))
                {
                    continue;
                }

                for (int i = 0; i < count && !hasLine; i++)
                {
                    (Vector<float> sin, Vector<float> cos) = Vector.SinCos(lineRadians * evidence.LagSamples(i));
                    line[i] = new(cos, sin);
                }

                hasLine = true;
                for (int i = 0; i < count; i++)
                {
                    WideComplex rest = restFades ? jakes[i] : new(Vector<float>.One, default);
                    model[i] = (line[i] * new Vector<float>(share)).AddScaled(rest, new(1 - share));
                }

                least = Vector.MinNative(least, evidence.Misfit(model) + penalty);
            }
        }

        return least;

        // The χ² of a model's (K/(K+1))² against the amplitude's moments.
        Vector<float> Surprise(float expected)
        {
            Vector<float> deviation = new Vector<float>((float)tuning.MomentFloor) + ((1 - expected) * chance);
            Vector<float> error = new Vector<float>(expected - steadySquared) / deviation;
            return error * error;
        }
    }

    /// <remarks>J0(x) = Σ (-x²/4)ᵏ/(k!)², and for large x about √(2/πx)·cos(x - π/4 - 1/8x).</remarks>
    private static Vector<float> BesselJ0(Vector<float> x)
    {
        Vector<float> y = x * x / 4, series = Vector<float>.One;
        for (int term = 7; term > 0; term--)
        {
            series = Vector<float>.One - (y * series * (1f / (term * term)));
        }

        Vector<float> inverse = Vector<float>.One / Vector.MaxNative(x, new(4));
        Vector<float> phase = x - new Vector<float>(float.Pi / 4) - (inverse / 8);
        Vector<float> far = Vector.SquareRoot(inverse * (2 / float.Pi)) * Vector.Cos(phase);
        return Vector.ConditionalSelect(Vector.LessThan(x, new(4)), series, far);
    }
}
