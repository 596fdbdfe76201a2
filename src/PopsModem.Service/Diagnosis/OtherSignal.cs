using System.Text.Json.Nodes;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;

namespace PopsModem.Service.Diagnosis;

/// <summary>A signal that is not the link's.</summary>
/// <param name="OffsetHz">From the link's centre.</param>
/// <param name="WidthHz">0 for a steady carrier.</param>
/// <param name="Duty">The share of the time for which it is on.</param>
/// <param name="OverSignalDb">Its power while it is on, over that of the link's frames; null if none was heard.</param>
/// <param name="OverNoiseDb">The same over the noise in the link's sampled band.</param>
internal sealed record OtherSignal(double OffsetHz, double WidthHz, double Duty, double? OverSignalDb, double OverNoiseDb)
{
    // A signal that is wider than this share of the link's rate is beyond the front end, which takes it for noise.
    private const double WidestRemoved = 0.4;

    // Bands this far under the strongest are mostly its own skirts.
    private const double SkirtsDb = 12;

    // The gaps between frames may hold as few as a handful of impulses, whose energy is then up to this many times its mean.
    private const double ImpulsesWithin = 3;

    /// <summary>What lies this far under the strongest signal is its spurious products, in a radio or the front end.</summary>
    public const double SpuriousDb = 60;

    public bool IsCarrier => WidthHz == 0;

    /// <summary>
    /// All that is heard, strongest first: what the front end removes, and the bands that stand out between the frames, which
    /// include those that are too wide or too far off for it.
    /// </summary>
    /// <param name="bands">In cycles of the link's samples, about its centre.</param>
    /// <param name="signalPower">The mean power of the link's frames; null if none was heard.</param>
    public static List<OtherSignal> List(
        InterferenceReport frontEnd, IReadOnlyList<OccupiedBand> bands, double? signalPower, double linkRate)
    {
        List<OtherSignal> signals = [.. frontEnd.Interferers.Select(heard =>
            new OtherSignal(heard.Centre * linkRate, heard.Width * linkRate, heard.Duty, heard.OverSignalDb, heard.OverNoiseDb))];
        double least = bands.Select(band => band.Power).DefaultIfEmpty().Max() / Decibels.ToPower(SkirtsDb);
        bool hidesLink = signals.Exists(signal => !signal.IsCarrier) || signals.Count > 1 || frontEnd.Impulses is not null
            || bands.Any(band => !band.LooksLikeLink && band.Power >= least);
        foreach (OccupiedBand band in bands.Where(band => band.Power >= least && !band.IsRadiosOwnNoise))
        {
            // Frames whose header was lost lie between the others too.
            if (signalPower is { } power ? band.IsLinkAt(power) : band.LooksLikeLink && hidesLink)
            {
                continue;
            }

            // Impulses lift the whole spectrum now and then, and so would pass for a wide signal in bursts, or for several.
            if (frontEnd.Impulses is { } impulses && !band.IsSteady
                && band.Power * band.Duty < ImpulsesWithin * band.Width * impulses.Power * impulses.Rate * impulses.LengthSamples)
            {
                continue;
            }

            OtherSignal seen = new(
                band.Core.Centre * linkRate,
                band.IsLine ? 0 : band.Core.Width * linkRate,
                band.Duty,
                signalPower is { } signal ? Decibels.FromPower(band.Power / signal) : null,
                Decibels.FromPower(band.Power / band.NoisePower));
            bool isOnlyPartlyListed = !seen.IsCarrier && band.IsSteady
                && signals.TrueForAll(other => other.IsCarrier || !seen.Overlaps(other, linkRate));
            if (seen.IsTooWide(linkRate) || isOnlyPartlyListed)
            {
                // Of a wide signal the front end sees only chance peaks, and of FSK at times only its spectral lines.
                signals.RemoveAll(other => seen.Overlaps(other, linkRate) && other.OverNoiseDb < seen.OverNoiseDb);
                signals.Add(seen);
            }
            else if (!signals.Exists(other => seen.Overlaps(other, linkRate)) && (band.IsSteady || !(seen.OverSignalDb < 0)))
            {
                signals.Add(seen);
            }
        }

        double leastDb = signals.Select(signal => signal.OverNoiseDb).DefaultIfEmpty().Max() - SpuriousDb;
        return [.. signals.Where(signal => signal.OverNoiseDb >= leastDb).OrderByDescending(signal => signal.OverNoiseDb)];
    }

    public bool IsTooWide(double linkRate) => WidthHz > WidestRemoved * linkRate;

    /// <summary>How far it reaches into the link's sampled band; negative if it lies clear of it.</summary>
    public double IntrusionHz(double linkRate) => ((linkRate + WidthHz) / 2) - Math.Abs(OffsetHz);

    public JsonObject ToJson() => new()
    {
        ["offset_hz"] = Math.Round(OffsetHz),
        ["width_hz"] = Math.Round(WidthHz),
        ["duty_ratio"] = Duty,
        ["over_signal_db"] = OverSignalDb is { } level && double.IsFinite(level) ? level : null,
        ["over_noise_db"] = double.IsFinite(OverNoiseDb) ? OverNoiseDb : null,
    };

    private bool Overlaps(OtherSignal other, double linkRate) =>
        Math.Abs(OffsetHz - other.OffsetHz) < ((WidthHz + other.WidthHz) / 2) + (linkRate / 100);
}
