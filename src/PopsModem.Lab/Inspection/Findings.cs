using System.Text.Json.Nodes;
using PopsModem.IO.Recordings;
using PopsModem.Lab.Transfers;
using PopsModem.Service.Diagnosis;
using PopsModem.Sounding;

namespace PopsModem.Lab.Inspection;

/// <summary>All that an inspection concludes, once its recording has been heard.</summary>
internal sealed class Findings
{
    // Equalised symbols that are this much worse than the noise explains may be those of misaligned I and Q.
    private const double SuspectErrorDb = 6;

    // The thresholds are for half the blocks and a known channel; estimating it costs about this much.
    private const double LeastMarginDb = 1.5;

    public Findings(SampleInput input, SignalSurvey survey, FrameTally tally, FrameLog frames)
    {
        Tuning given = Tuning.Of(input);
        Excerpt suspect = survey.Suspect;
        Spectrogram gaps = suspect.Gaps();
        Bands = BandsIn(gaps, given);
        long unheard = UnheardFrames(gaps, frames, given);
        Missing = Math.Max(tally.Bad + unheard, frames.Files.MissingFrames(survey.IsWhole));
        bool isSuspect = tally.Good == 0 || Missing > 0 || frames.MeanEvmDb + tally.Channel?.SnrDb > SuspectErrorDb;
        IsChannelTooPoor = frames.MarginOfBadFramesDb(tally.Budget?.SinrDb) < LeastMarginDb;

        // Where it is the noise that fails the payloads, they would fail in every tuning.
        bool isTuned = tally.Good > 0 || (IsChannelTooPoor && tally.Budget?.Dominant == ErrorCause.Noise);
        Better = isSuspect && tally.Foreign == 0
            ? new SecondLook(input, tally.Codebooks).Find([.. suspect.Samples], hasHeaders: tally.Total > 0, isTuned)
            : null;

        // Read wrongly, the link itself would be taken for another signal, or for a poor radio.
        Air = Better is null && tally.Foreign == 0
            ? AirDiagnosis.Of(
                Decoding.Receive(suspect.Samples, given, tally.Codebooks, _ => { }).Interference(),
                [.. Bands, .. BurstsInBadFrames(suspect, given, frames.MeanPower)],
                frames.MeanPower,
                tally.Budget,
                input.AssumedLinkRate)
            : new AirDiagnosis(input.AssumedLinkRate, [], null, 0, null);

        // Another signal's peaks and skirts would pass for the sender's.
        bool isAlone = Better is null && !Air.Causes().Any(cause => cause.IsOtherSignal);
        Quality =
            tally.Total > 0 && isAlone ? TransmitQuality.Of(survey.Heard, given.Retuned(tally.Estimator.CarrierOffset)) : null;
        Causes = (Air with { Budget = Air.Budget is { } budget ? Quality?.Explain(budget) ?? budget : null }).Causes();
        Verdict = Verdict.Of(input, survey.Levels, tally, this);
    }

    /// <summary>What stands out between the frames, in cycles of the link's samples.</summary>
    public IReadOnlyList<OccupiedBand> Bands { get; }

    /// <summary>The fewest frames that were sent and did not decode, whether their headers did or not.</summary>
    public long Missing { get; }

    /// <summary>A way to read the recording that does better than the one given, if there is one.</summary>
    public Reading? Better { get; }

    public AirDiagnosis Air { get; }

    public IReadOnlyList<Cause> Causes { get; }

    /// <summary>True if the frames that failed had too little SINR for their MCS, even where no other signal hit them.</summary>
    public bool IsChannelTooPoor { get; }

    /// <summary>Null with no frames, or beside other signals.</summary>
    public TransmitQuality? Quality { get; }

    public Verdict Verdict { get; }

    /// <summary>
    /// Adds them to a command's result, in both of its forms. The verdict's words are left to the caller's layout.
    /// </summary>
    public void Report(double? snrDb, List<(string Label, string Value)> fields, JsonObject json)
    {
        json["frames_missing"] = Missing;
        json["papr_db"] = Quality?.PaprDb;
        json["shoulder_db"] = Quality?.ShoulderDb;
        json["interferers"] = new JsonArray([.. Air.OtherSignals.Select(signal => signal.ToJson())]);
        json["causes"] = new JsonArray([.. Causes.Select(cause => cause.ToJson())]);
        json["verdict_code"] = Verdict.Code;
        json["verdict"] = Verdict.Words;
        if (Quality is { } quality)
        {
            // The SNR takes high shoulders for noise.
            bool isDistorted = Causes.Any(cause => cause.Code == Cause.Distortion);
            fields.Add(("PAPR", $"{quality.PaprDb:F1} dB"));
            fields.Add(("Shoulders", quality.DescribeShoulders(isDistorted ? null : snrDb)));
        }

        fields.AddRange(Causes.Where(cause => !Verdict.Causes.Contains(cause)).Select(cause => ("Limit", $"{cause}")));
    }

    private static List<OccupiedBand> BandsIn(Spectrogram spectrogram, Tuning given) =>
        [.. OccupiedBand.Find(spectrogram).Select(band => band.InLink(given.Offset, given.Ratio, given.IsSwapped))];

    /// <summary>
    /// Where frames leave few gaps, a signal that is too wide for the front end shows only in those that it spoils.
    /// </summary>
    private IEnumerable<OccupiedBand> BurstsInBadFrames(Excerpt excerpt, Tuning given, double? signalPower)
    {
        if (signalPower is not { } power || Bands.Any(band => band.Outshines(power)))
        {
            return [];
        }

        Spectrogram spoilt = excerpt.Gaps(withBadFrames: true);
        double share = (double)spoilt.Rows * spoilt.RowSamples / excerpt.Samples.Length;
        return BandsIn(spoilt, given).Where(band => band.Outshines(power)).Select(band => band with { Duty = share * band.Duty });
    }

    /// <summary>How many frames would fill the bursts that look like the link's, and in which no header was found.</summary>
    private long UnheardFrames(Spectrogram gaps, FrameLog frames, Tuning given)
    {
        double samples = Bands.Where(band => frames.MeanPower is { } power && band.IsLinkAt(power))
            .Sum(band => band.Duty * gaps.Rows * gaps.RowSamples * given.Ratio);
        return samples > 0 ? (long)(samples / frames.MeanSamples) : 0;
    }
}
