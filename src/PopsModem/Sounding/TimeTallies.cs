using PopsModem.Receive.Estimation;

namespace PopsModem.Sounding;

/// <summary>How the channel changes within a frame: over its header, and over each spacing of the payloads' pilots.</summary>
internal sealed class TimeTallies
{
    public const int MostCorrelations = 1 + Spacings;

    // Pilot rows of different spacings cannot share a tally; a link seldom moves among more than a few waveforms.
    private const int Spacings = 4;

    private readonly OfRows[] _payloads = [.. Enumerable.Range(0, Spacings).Select(_ => new OfRows())];
    private long? _lastStart;

    public TimeCorrelation Header { get; } = new();

    public ReadOnlySpan<OfRows> Payloads => _payloads;

    /// <summary>The time that the frames span, after forgetting.</summary>
    public double SpanSamples { get; private set; }

    /// <summary>Of the spacings that have spectra, the shortest.</summary>
    public OfRows? Densest
    {
        get
        {
            OfRows? densest = null;
            foreach (OfRows rows in _payloads)
            {
                densest = rows.Change.Stretches >= 1 && !(densest?.Change.RowSamples < rows.Change.RowSamples) ? rows : densest;
            }

            return densest;
        }
    }

    public void Clear()
    {
        Header.Clear();
        Array.ForEach(_payloads, static rows => rows.Correlation.Clear());
        ForgetSpectra();
        SpanSamples = 0;
        _lastStart = null;
    }

    public void ForgetSpectra() => Array.ForEach(_payloads, static rows => rows.ForgetSpectra());

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    /// <param name="drift">What to take out of the frame's CFO.</param>
    public void Add(ChannelObservation observation, double kept, double drift)
    {
        SpanSamples = (SpanSamples * kept) + Math.Abs(observation.StartSample - _lastStart ?? 0);
        _lastStart = observation.StartSample;
        Header.Forget(kept);
        Header.Add(observation.Header, observation.Scale, drift);
        foreach (OfRows rows in _payloads)
        {
            rows.Correlation.Forget(kept);
            rows.Change.Forget(kept);
            rows.CommonMode.Forget(kept);
        }

        if (observation.Payload.RowSamples > 0)
        {
            OfRows rows = TallyFor(observation.Payload.RowSamples);
            rows.Correlation.Add(observation.Payload, observation.Scale, drift);
            rows.Change.Add(observation.Change, observation.Scale);
            rows.CommonMode.Add(observation.CommonMode, observation.Scale);
        }
    }

    /// <summary>The magnitude of the channel's correlation in time, noise included, at the lags that were measured.</summary>
    public IEnumerable<(double LagSamples, double Correlation)> Correlations() =>
        from tally in _payloads.Select(rows => rows.Correlation).Prepend(Header)
        from lag in Enumerable.Range(0, TimeCorrelation.LagCount)
        where tally.Has(lag)
        orderby tally.LagSamples(lag)
        select ((double)tally.LagSamples(lag), tally.Coefficient(lag).Magnitude);

    /// <summary>A new spacing takes the place of the stalest.</summary>
    private OfRows TallyFor(int rowSamples)
    {
        OfRows stalest = _payloads[0];
        foreach (OfRows rows in _payloads)
        {
            if (rows.Correlation.RowSamples == rowSamples)
            {
                return rows;
            }

            stalest = rows.Weight < stalest.Weight ? rows : stalest;
        }

        stalest.Correlation.Clear();
        stalest.ForgetSpectra();
        return stalest;
    }

    /// <summary>The tallies of one spacing.</summary>
    internal sealed class OfRows
    {
        public TimeCorrelation Correlation { get; } = new();

        public DopplerPeriodogram Change { get; } = new();

        public CommonModeSpectrum CommonMode { get; } = new();

        public double Weight => Correlation.Pairs(0) + Correlation.Pairs(1);

        public void ForgetSpectra()
        {
            Change.Clear();
            CommonMode.Clear();
        }
    }
}
