using PopsModem.Receive.Estimation;
using PopsModem.Waveforms;

namespace PopsModem.Sounding;

/// <summary>Fits a delay spread and a Doppler to the tallies of many frames.</summary>
internal readonly struct DispersionFit(
    HeaderGeometry header, SoundingTuning tuning, PowerTally powers, TimeTallies times, DelayMeasures delays)
{
    /// <summary>Over this lag, the slowest fading that matters, 2e-5 cycles a sample, lowers J0 by a tenth.</summary>
    private const double ShortestProofSamples = 5000;

    /// <summary>A whole cycle of that fading.</summary>
    private const double SteadyProofSamples = 10 * ShortestProofSamples;

    // Less fading than this, K = 17 dB, is lost in a header's own interference; and noise imitates this share of itself.
    private const double LeastFading = 0.02;
    private const double SpuriousFading = 0.3;

    /// <summary>A steady channel still has a Doppler if this much of it, enough to stop the fastest MCS, is shifted.</summary>
    private const double FaintestChange = 3e-3;

    /// <summary>Half of a late echo's power at least is interference to a header.</summary>
    private const double MostLateOverError = 2;

    /// <summary>Pilots catch this share at least of an echo that is too late for a header.</summary>
    private const double CaughtOfLateEcho = 0.05;

    /// <summary>
    /// True if what seems to fade is too little to fit, though the slowest fading that matters has had time to show.
    /// </summary>
    private bool IsSteady => times.SpanSamples > SteadyProofSamples
        && 1 - powers.LineOfSightShare < LeastFading + (SpuriousFading * (1 - powers.SignalShare));

    /// <summary>A header's error beyond thermal noise, over its power.</summary>
    private double Interference => Math.Max(0, delays.ErrorPower - powers.GuardNoisePower) / powers.HeaderSignal;

    /// <summary>The rms delay spread, in samples.</summary>
    /// <param name="profile">Each bin's share of the power, as <see cref="DelayTally.Measure"/> wrote it.</param>
    public double Spread(ReadOnlySpan<double> profile, (double DelaySamples, double Power) lateEcho)
    {
        double late = tuning.LateEchoWeight * LateShare(profile) * Math.Pow(header.WindowSamples, 2);

        // Each frame is centred on its own mean delay, which follows the strongest path of the moment. That hides some of the
        // spread where paths are few, and how few they are shows in how much the level varies from frame to frame.
        double centring = 1 + (tuning.HiddenSpread * Math.Clamp(powers.LevelVariance, 0, 1));

        // The header's own interference hides the tail of echoes that fade.
        double buried = 1 + (tuning.BuriedSpread * Math.Sqrt(Math.Min(1, Interference)) * (1 - powers.LineOfSightShare));
        double withEcho = delays.Variance + (lateEcho.Power * lateEcho.DelaySamples * lateEcho.DelaySamples);
        return Math.Max(WithLostTail(Math.Sqrt((delays.Variance + late) * centring * buried)), Math.Sqrt(withEcho));
    }

    /// <summary>The share of the power that is too late for the profile, as far as that is sure.</summary>
    public double LateShare(ReadOnlySpan<double> profile)
    {
        // A small shortfall in the correlation is only noise, unless the profile is long. Fast fading makes a larger one.
        double share = DelayTally.LateShare(header, profile, NeighbourCorrelation());
        double byLength = Math.Sqrt(delays.Variance) / tuning.LateEchoOnsetSamples;
        double bySize = share / (tuning.LeastLateEcho + Math.Max(0, delays.Decorrelation));

        // A carrier that drifts lowers that correlation too. A true echo shows in the header's error besides.
        double most = MostLateOverError * (1 - powers.SignalShare);
        return Math.Min(most, share * Math.Clamp(Math.Max(byLength, bySize) - 1, 0, 1));
    }

    /// <summary>The largest Doppler shift, in cycles a sample.</summary>
    /// <param name="evidence">Is overwritten.</param>
    public (double Doppler, bool IsKnown) Doppler(
        double spreadSamples, double lateEchoPower, LevelChangeTally levels, CorrelationEvidence evidence)
    {
        double faintest = lateEchoPower > 0 ? Math.Min(FaintestChange, CaughtOfLateEcho * lateEchoPower) : FaintestChange;
        (double doppler, bool isKnown) =
            IsSteady ? (ShiftOfEcho(faintest), true) : FitFading(spreadSamples, levels, evidence);
        return ShiftByHeaderError() is { } fast ? (fast, true) : (Unfolded(SlowerAlias(doppler, spreadSamples)), isKnown);
    }

    /// <summary>
    /// In fast fading, a long profile's tail changes from symbol to symbol as noise does, and is taken for it. Exponential
    /// profiles that lose half of their correlation so read a twentieth low at 5 samples, and a tenth or more from 6.
    /// </summary>
    private double WithLostTail(double spread)
    {
        const double FullFall = 0.5, DoublingSpread = 9.7, MostLost = 0.1;
        double speed = Math.Clamp(delays.Decorrelation / FullFall, 0, 1) * (1 - powers.LineOfSightShare);
        return spread * (1 + (speed * speed * Math.Min(MostLost, Math.Pow(spread / DoublingSpread, 4))));
    }

    /// <summary>
    /// Pilots cannot tell a fast echo from the ghost of a slow one. In a header it stands apart, and its correlation over one
    /// symbol is cos(2π·f·N): too flat to show a small shift, but sure of a large one.
    /// </summary>
    private double ShiftOfEcho(double faintest)
    {
        const double LeastFall = 0.4;
        double turn = delays.EchoDecorrelation > LeastFall ? Math.Acos(Math.Max(-1, 1 - delays.EchoDecorrelation)) : 0;
        return Math.Max(times.Densest?.Change.Reach(faintest) ?? 0, turn / (Math.Tau * header.Pair.Lattice.SymbolSamples));
    }

    /// <summary>
    /// Only a header's first lag tells a ray's shift from its alias about half the symbol rate, and a long echo spoils that lag.
    /// The slower of the two is then the likelier.
    /// </summary>
    private double SlowerAlias(double shift, double spreadSamples)
    {
        Lattice lattice = header.Pair.Lattice;
        bool isAmbiguous = powers.LineOfSightShare > 0.5 && Math.Tau * spreadSamples / lattice.Subcarriers > 0.5;
        return isAmbiguous ? Math.Min(shift, Math.Abs((1.0 / lattice.SymbolSamples) - shift)) : shift;
    }

    /// <summary>
    /// A fit leans on payloads, whose pilots may alias a shift either way. The header's paths do not: where they change far more
    /// or far less in one symbol than the fit allows, 1 - J0(x) ≈ x²/4 gives the shift.
    /// </summary>
    private double Unfolded(double fitted)
    {
        double fading = 1 - powers.LineOfSightShare;
        double doubt = tuning.CorrelationFloor + ((1 - powers.SignalShare) / Math.Sqrt(powers.Frames));
        double least = ShiftFor((delays.Decorrelation - doubt) / (fading + doubt));
        double most = fading > doubt ? ShiftFor((Math.Max(0, delays.Decorrelation) + doubt) / (fading - doubt)) : double.MaxValue;
        return least > 2 * fitted && fading > doubt ? least : most < Math.Min(fitted, ShiftFor(1)) / 2 ? most : fitted;
    }

    /// <summary>
    /// Where fading outruns the header, its slots share so little that no shift fits their correlations better than another.
    /// Its ICI still rises, as (π·f·T)²/6 for a slot of T samples.
    /// </summary>
    /// <returns>Null if the correlations can be trusted.</returns>
    private double? ShiftByHeaderError()
    {
        // J0 falls to this at this angle. Its first side lobe is nearly as high.
        const double LastCorrelation = 0.42, LastAngle = 1.66;

        // The header's pulse has this share of a rectangular slot's ICI. A test holds it to known channels.
        const double IciOverSlots = 0.8;
        double correlation = Math.Max(times.Header.Coefficient(0).Magnitude, times.Header.Coefficient(1).Magnitude);
        double angle = 2 * Math.Sqrt(6 * Interference / IciOverSlots);

        // Noise lowers the correlations too, and so does a carrier that wanders from frame to frame. Neither causes ICI.
        bool isOutrun = powers.SignalShare > 0.5 && correlation < LastCorrelation * powers.SignalShare && angle > LastAngle / 2;
        return isOutrun ? Math.Max(LastAngle, angle) / (Math.Tau * header.Pair.Lattice.SlotSamples) : null;
    }

    private double ShiftFor(double fall) =>
        2 * Math.Sqrt(Math.Clamp(fall, 0, 1)) / (Math.Tau * header.Pair.Lattice.SymbolSamples);

    private (double Doppler, bool IsKnown) FitFading(double spreadSamples, LevelChangeTally levels, CorrelationEvidence evidence)
    {
        // The header's first lag compares neighbouring subcarriers. An exponential profile correlates them by 1/|1 + 2πjσ/Q|.
        double neighbours = 1 / double.Hypot(1, Math.Tau * spreadSamples / header.Pair.Lattice.Subcarriers);
        evidence.Start(tuning);
        evidence.AddHeaders(times.Header, powers.SignalShare, firstLagLoss: 1 - neighbours);
        foreach (TimeTallies.OfRows rows in times.Payloads)
        {
            evidence.AddPayloads(rows.Correlation);
        }

        (double Doppler, bool IsKnown) fit = DopplerFit.Solve(evidence, tuning, powers.SteadySquared, times.SpanSamples);
        if (fit.Doppler * evidence.LongestLagSamples >= tuning.LeastCyclesInFrame)
        {
            return fit;
        }

        evidence.AddLevels(levels, powers.SignalShare, powers.LineOfSightShare);
        fit = DopplerFit.Solve(evidence, tuning, powers.SteadySquared, times.SpanSamples);

        // A frame too short to show any fading suggests none. Only frames that are alike, far apart, prove it.
        bool isProven = fit.Doppler > 0 || levels.HasLags || evidence.LongestLagSamples > ShortestProofSamples;
        return (fit.Doppler, fit.IsKnown && isProven);
    }

    /// <summary>
    /// The most that the correlation between neighbouring subcarriers can well be. They lie a slot apart, so what the fading
    /// takes in one slot is worked out from what it takes in two and in four, by J0.
    /// </summary>
    private double NeighbourCorrelation()
    {
        // J0(2x) is zero here, so the ratio J0(2x)/J0(x) falls steadily up to it.
        const double LargestAngle = 1.2;
        double one = times.Header.Coefficient(0).Magnitude, two = times.Header.Coefficient(1).Magnitude;
        double fall = Math.Min(1, times.Header.Coefficient(3).Magnitude / two);
        double low = 0, high = LargestAngle;
        for (int step = 0; step < 16; step++)
        {
            double angle = (low + high) / 2;
            (low, high) = DopplerFit.BesselJ0(2 * angle) / DopplerFit.BesselJ0(angle) > fall ? (angle, high) : (low, angle);
        }

        double doubt = tuning.NeighbourDoubt * (((1 - two) / Math.Sqrt(powers.Frames)) + Math.Pow(1 - fall, 4));
        return two > 0 ? (one * DopplerFit.BesselJ0(low) / (two * DopplerFit.BesselJ0(low / 2))) + doubt : 1;
    }
}
