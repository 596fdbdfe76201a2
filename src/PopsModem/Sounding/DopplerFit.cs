using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>
/// Finds the largest Doppler shift by fitting Jakes's spectrum, with or without a line of sight, to correlations in time.
/// </summary>
/// <remarks>
/// The model is <c>(1 - k)·J0(2π·f·τ) + k·exp(2πj·c·f·τ)</c>, for a share k of the power on a line at c times the largest
/// shift f; or else two lines f apart. The answer is the median of f by likelihood, which lies between the models where the data
/// cannot tell them apart.
/// </remarks>
internal static class DopplerFit
{
    // A line of sight has two more parameters, and must fit this much better to be believed.
    private const float LinePenalty = 3.75f;

    // Many channels do not move at all. Without this weight, the many small shifts that a few frames allow would outvote none.
    private const float StillBonus = 6;

    // A share that the amplitude's moments deny by this much is not worth the time of a trial.
    private const float HopelessPenalty = 40;

    // A whole number of vectors of any width: ten coarse steps up to 2e-5 cycles a sample, then steps of 7%.
    private static readonly float[] Dopplers =
        [.. Enumerable.Range(-10, 96).Select(step => 2e-5f * MathF.Pow(step < 0 ? 1.26f : 1.068f, step))];

    private static readonly float[] Shares = [0.3f, 0.42f, 0.54f, 0.65f, 0.74f, 0.81f, 0.865f, 0.905f, 0.935f, 0.955f, 0.97f];

    // The 3GPP profiles' line of sight has a cosine of 0.7, which wins where the data cannot tell. In the last shape the rest
    // of the power is one steady echo, as from the ground under an aircraft.
    private static readonly (float Cosine, float Penalty, bool RestFades)[] Shapes =
        [(0.1f, 0.5f, true), (0.45f, 0.8f, true), (0.72f, 0, true), (0.96f, 0.5f, true), (1, 1, false)];

    /// <param name="steadySquared">The square of the share of the power that does not fade, by the amplitude's moments.</param>
    /// <param name="spanSamples">For how long the channel has been watched.</param>
    /// <returns>The largest shift, in cycles a sample.</returns>
    public static double Solve(CorrelationEvidence evidence, double steadySquared, double spanSamples)
    {
        Span<float> misfits = stackalloc float[Dopplers.Length];
        for (int step = 0; step < Dopplers.Length; step += WideComplex.Count)
        {
            Vector<float> doppler = new(Dopplers, step);

            // Where the data cannot tell, the smaller shift wins.
            Vector<float> misfit = LeastMisfit(evidence, doppler, (float)steadySquared, (float)spanSamples);
            (misfit + (0.125f * Vector.Log(doppler))).CopyTo(misfits[step..]);
        }

        misfits[0] -= StillBonus;
        Span<float> likelihoods = misfits;
        TensorPrimitives.Subtract(TensorPrimitives.Min<float>(misfits), misfits, likelihoods);
        TensorPrimitives.Multiply(likelihoods, 0.5f, likelihoods);
        TensorPrimitives.Exp(likelihoods, likelihoods);
        (float rest, int median) = (TensorPrimitives.Sum<float>(likelihoods) / 2, 0);
        while ((rest -= likelihoods[median]) > 0)
        {
            median++;
        }

        return median == 0 ? 0 : Dopplers[median];
    }

    /// <summary>Its power series, or from 4 on its asymptotic form. The error is under 1e-6 up to 2, and 0.002 beyond.</summary>
    public static double BesselJ0(double x) => BesselJ0(new Vector<float>((float)x))[0];

    /// <summary>For each lane's shift, the misfit of the best share and shape.</summary>
    private static Vector<float> LeastMisfit(
        CorrelationEvidence evidence, Vector<float> doppler, float steadySquared, float spanSamples)
    {
        int count = evidence.Count;
        Span<WideComplex> jakes = stackalloc WideComplex[count], line = stackalloc WideComplex[count];
        Span<WideComplex> model = stackalloc WideComplex[count];
        for (int i = 0; i < count; i++)
        {
            jakes[i] = new(BesselJ0(doppler * (float.Tau * evidence.LagSamples(i))), default);
        }

        // The moments are only as exact as the fades that went into them are many: slow fading, watched briefly, looks steady.
        Vector<float> fades = Vector<float>.One + (doppler * (3.5f * spanSamples));
        Vector<float> chance = new Vector<float>(0.06f) + (new Vector<float>(0.48f) / Vector.SquareRoot(fades));
        Vector<float> least = evidence.Misfit(jakes, doppler) + Surprise(0, steadySquared, chance);
        foreach ((float cosine, float shapePenalty, bool restFades) in Shapes)
        {
            (Vector<float> lineRadians, bool hasLine) = (doppler * (float.Tau * cosine), false);
            foreach (float share in Shares)
            {
                float expected = (share * share) + (restFades ? 0 : (1 - share) * (1 - share));
                Vector<float> penalty = new Vector<float>(LinePenalty + shapePenalty) + Surprise(expected, steadySquared, chance);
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

                least = Vector.MinNative(least, evidence.Misfit(model, doppler) + penalty);
            }
        }

        return least;
    }

    /// <summary>The squared error, in deviations, of a model's steadiness against the amplitude's moments.</summary>
    private static Vector<float> Surprise(float expected, float measured, Vector<float> chance)
    {
        Vector<float> deviation = new Vector<float>(0.024f) + ((1 - expected) * chance);
        Vector<float> error = new Vector<float>(expected - measured) / deviation;
        return error * error;
    }

    private static Vector<float> BesselJ0(Vector<float> x)
    {
        (Vector<float> y, Vector<float> series) = (x * x / 4, Vector<float>.One);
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
