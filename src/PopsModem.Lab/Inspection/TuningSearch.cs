using PopsModem.Service.Diagnosis;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Inspection;

/// <summary>
/// Looks for frames that the receiver missed, by running it on an excerpt with I and Q swapped, at other centres and at other
/// rates. So a verdict rests on headers that passed their check, not on a likeness.
/// </summary>
internal sealed class TuningSearch(ReadOnlyMemory<IqSample> excerpt, IReadOnlyList<Codebook> codebooks)
{
    private const int LeastTrialSamples = 40_000;

    /// <summary>Wherever a trial starts, this holds one whole frame and some gap.</summary>
    public const double FramesInTrial = 2.2;

    // The receiver finds a carrier up to 13% of its rate away. Its headers bear a rate that is off by about 1%, and its payloads
    // by a tenth of that.
    private const double OffsetStep = 0.2;
    private const double HeaderStep = 0.014;
    private const double PayloadStep = 0.0007;

    // The carriers fill 80% of a link's rate. Skirts make a band look wider than that, and fades narrower, by up to 13%.
    private const double WidthOverRate = 0.82;
    private const int WidthSteps = 9;

    /// <summary>In cycles a sample. A narrower band is taken for another signal.</summary>
    private const double LeastWidth = 0.01;

    /// <summary>The best tuning with which any header decodes, or null.</summary>
    /// <param name="given">What the user asked for, or the defaults.</param>
    public Tuning? Find(Tuning given, IReadOnlyList<OccupiedBand> bands)
    {
        given = given with { StartSample = bands.Count > 0 ? bands[0].StartSample : 0 };
        IEnumerable<Tuning> atGivenRate = Outwards(2)
            .Select(step => given with { Offset = given.Offset + (step * OffsetStep * given.Ratio) })
            .Concat(bands.Select(band => given with { Offset = band.Centre, StartSample = band.StartSample }));
        IEnumerable<Tuning> atOtherRates = bands.Where(band => band.Width > LeastWidth).SelectMany(RatesFor);
        foreach (Tuning trial in atGivenRate.Concat(atOtherRates).SelectMany(TryBothWays))
        {
            if (trial.FindsHeaders)
            {
                return trial.FindsPayloads && trial.HasRateOf(given) ? trial : Refine(trial);
            }
        }

        return null;
    }

    private static IEnumerable<Tuning> RatesFor(OccupiedBand band) => Outwards(WidthSteps)
        .Select(step => new Tuning(band.Width / WidthOverRate, band.Centre, false, band.StartSample).Faster(step * HeaderStep));

    /// <summary>0, -1, 1, -2, 2 and so on.</summary>
    private static IEnumerable<int> Outwards(int steps) => Enumerable.Range(-steps, (2 * steps) + 1).OrderBy(Math.Abs);

    /// <summary>The true rate lies in the middle of those at which frames decode.</summary>
    private Tuning Refine(Tuning found)
    {
        Tuning rough = Middle(found, 3 * HeaderStep, trial => trial.FindsHeaders);
        Tuning fine = Outwards(10).Select(step => Try(rough.Faster(step * PayloadStep)))
            .FirstOrDefault(trial => trial.FindsPayloads, rough);
        return fine.FindsPayloads ? Middle(fine, 6 * PayloadStep, trial => trial.FindsPayloads) : rough;
    }

    /// <summary>
    /// Bisects for both ends of the range of rates that work, which lie within <paramref name="reach"/> of one that does.
    /// </summary>
    private Tuning Middle(Tuning working, double reach, Func<Tuning, bool> works)
    {
        double End(double step)
        {
            double share = 0;
            for (int halvings = 0; halvings < 4; halvings++)
            {
                step /= 2;
                share += works(Try(working.Faster(share + step))) ? step : 0;
            }

            return share;
        }

        return Try(working.Faster((End(reach) + End(-reach)) / 2)) is var middle && works(middle) ? middle : working;
    }

    private IEnumerable<Tuning> TryBothWays(Tuning tuning)
    {
        yield return Try(tuning with { IsSwapped = false });
        yield return Try(tuning with { IsSwapped = true });
    }

    private Tuning Try(Tuning tuning)
    {
        ReadOnlySpan<IqSample> rest = excerpt.Span[(int)tuning.StartSample..];
        double length = Math.Max(LeastTrialSamples, FramesInTrial * tuning.FrameSamples) / tuning.Ratio;
        Decoding decoding = Decoding.Of(rest[..(int)Math.Min(rest.Length, length)], tuning, codebooks);
        return tuning.Retuned(decoding.CarrierOffset) with
        {
            FrameSamples = decoding.LongestFrame,
            FindsPayloads = decoding.Good > 0,
        };
    }
}
