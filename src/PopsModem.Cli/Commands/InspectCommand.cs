using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Lab.Inspection;
using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Service.Diagnosis;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

internal sealed class InspectCommand : PopsCommand
{
    private const int FramesShown = 1000;

    private readonly SourceFlags _source = new();
    private readonly Option<string> _output =
        Flags.Output(
            "REPORT.html", "Also write a page with the spectrum, waterfall, constellation and channel.", required: false);

    private readonly Option<double?> _seconds =
        Flags.Quantity("--seconds", Unit.Seconds, "Look at only this much (default: to the end, or to Ctrl-C).", 1e-6, 1e7);
    private readonly ReceiverFlags _receiver = new();

    public InspectCommand()
        : base(
            "inspect",
            "Tell what is in a recording, and why it does not decode.",
            "pops inspect heard.sigmf-meta -o report.html",
            "pops inspect capture.bin --format cu8 --sample-rate 2.4M",
            "pops inspect --radio driver=rtlsdr --frequency 915M --seconds 5") =>
        this.AddAll([.. _source, _output, _seconds, .. _receiver]);

    /// <summary>Ctrl-C ends the listening, and the report still follows.</summary>
    public override TimeSpan StopTimeout => TimeSpan.FromSeconds(30);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        using TextOutput? page = given.GetValue(_output) is { } path ? new(path, terminal) : null;
        IReadOnlyList<Codebook> codebooks = _receiver.Codebooks(given, terminal);
        using SampleInput input = _source.Open(given, terminal, codebooks);
        SignalSurvey survey = new(input.Source, (long?)(given.GetValue(_seconds) * input.AssumedRate) ?? long.MaxValue);
        FrameTally tally = new(codebooks) { MaxPasses = _receiver.MaxPasses(given) };
        FrameLog frames = new(input.AssumedLinkRate);
        Listener.Run(input.Tune(survey), input.AssumedLinkRate, tally, Note, terminal);
        terminal.Progress("taking a second look");
        Findings findings = new(input, survey, tally, frames);

        (List<(string, string)> fields, JsonObject json) = Describe(input, survey.Levels);
        tally.Report(input, fields, json);
        findings.Report(tally.Channel?.SnrDb, fields, json);
        json["frames"] = terminal.WantsJson ? frames.ToJson() : null;
        page?.Commit(InspectionPage.Build(input, findings, fields, survey.Spectrogram, frames, tally).ToString());

        terminal.Warn(survey.Warnings);
        if (frames.Count > 0 && !terminal.WantsJson)
        {
            terminal.Table(FrameLog.Headings, frames.Rows.Take(FramesShown));
            terminal.Line(
                frames.Count > FramesShown ? $"These are the first {FramesShown} frames; --json lists {frames.Count}." : "");
        }

        terminal.Fields([.. fields, ("Verdict", findings.Verdict.Words)]);
        terminal.Json(json);
        return tally.Good > 0 ? ExitStatus.Done : ExitStatus.Failed;

        void Note(ReceivedFrame frame)
        {
            frames.Add(frame, survey.TuningErrorHz);
            survey.AddFrame(FrameSpan.Of(frame, input.AssumedLinkRate / input.AssumedRate), FrameTally.IsGood(frame));
        }
    }

    private static (List<(string, string)> Fields, JsonObject Json) Describe(SampleInput input, LevelMeter levels)
    {
        static string Level(double dbfs) => double.IsFinite(dbfs) ? $"{dbfs:F2} dBFS" : "none";
        List<(string, string)> fields =
        [
            ("Input", input.Describe()),
            ("Length", $"{levels.Samples} samples, {Quantity.Format(levels.Samples / input.AssumedRate, Unit.Seconds)}"),
            ("Level", $"mean {Level(levels.PowerDbfs)}, peak of I or Q {Level(2 * Decibels.FromPower(levels.Peak))}"),
            ("DC", Level(levels.DcDbfs)),
            ("Clipping", levels.ClippedShare == 0 ? "none" : $"{100 * levels.ClippedShare:G2}% of values are at the peak"),
        ];
        return (fields, new JsonObject
        {
            ["format"] = input.Source.Description,
            ["samples"] = levels.Samples,
            ["sample_rate"] = input.SampleRate,
            ["frequency"] = input.Source.Frequency,
            ["power_dbfs"] = levels.PowerDbfs,
            ["dc_dbfs"] = levels.DcDbfs,
            ["clipped_fraction"] = levels.ClippedShare,
        });
    }
}
