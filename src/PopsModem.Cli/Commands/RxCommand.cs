using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.IO.Recordings;
using PopsModem.IO.Transfer;
using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Transfer;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

internal sealed class RxCommand : PopsCommand
{
    private const int RangesShown = 40;

    private readonly SourceFlags _source = new();
    private readonly Option<string> _output =
        Flags.Output("FILE", "Where to put the file, or - for standard output. An incomplete one is left as FILE.partial.");

    private readonly ReceiverFlags _receiver = new();

    public RxCommand()
        : base(
            "rx",
            "Recover a file from IQ samples, and measure the channel that they crossed.",
            "pops rx heard.sigmf-meta -o copy.jpg",
            "pops rx capture.bin --format cu8 --sample-rate 2.4M --link-rate 1M --offset 300k -o copy.jpg",
            "pops rx --radio driver=rtlsdr --frequency 915M -o copy.jpg") =>
        this.AddAll([.. _source, _output, .. _receiver]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string path = given.GetRequiredValue(_output);
        IReadOnlyList<Codebook> codebooks = _receiver.Codebooks(given, terminal);
        using FileCollector collector = Flags.IsStandardOutput(path) ? new(terminal.TakeOutput()) : new(path);
        using SampleInput input = _source.Open(given, terminal, codebooks);
        ISampleSource source = input.Tune(input.Source);
        FrameTally tally = new(codebooks, source.IsLive) { MaxPasses = _receiver.MaxPasses(given) };
        void Collect(ReceivedFrame frame) => collector.Add(FrameTally.FileBlockOf(frame));
        bool isPipe = source is { IsLive: false, Progress: null };
        Listener.Run(
            source,
            input.AssumedLinkRate,
            tally,
            Collect,
            terminal,
            () => source.IsLive && collector.IsComplete,
            isPipe ? new PipeTail(source, tally, Collect) : null);
        TransferResult result = collector.Finish();

        Report(result, path, input, tally, terminal);
        terminal.Warn(source.Warnings);
        terminal.Warn(Remarks(result, tally, source.Name));
        return result.IsComplete ? ExitStatus.Done : ExitStatus.Failed;
    }

    private static void Report(TransferResult result, string path, SampleInput input, FrameTally tally, Terminal terminal)
    {
        JsonObject json = new()
        {
            ["complete"] = result.IsComplete,
            ["bytes"] = result.Size,
            ["missing"] = terminal.WantsJson
                ? new JsonArray([.. result.Missing.Select(gap => new JsonArray(gap.Start, gap.End))])
                : null,
            ["sample_rate"] = input.AssumedLinkRate,
        };
        List<(string, string)> fields = [("Input", input.Describe())];
        tally.Report(input, fields, json);
        if (result.IsComplete)
        {
            string name = Flags.IsStandardOutput(path) ? "standard output" : path;
            fields.Add(("File", $"{name}, {result.Size} bytes, complete and checked"));
        }

        terminal.Fields(fields);
        terminal.Json(json);
    }

    private static IEnumerable<string> Remarks(TransferResult result, FrameTally tally, string source)
    {
        if (tally.DescribeForeign() is { } foreign)
        {
            yield return foreign;
        }

        if (result.OtherFiles > 0)
        {
            yield return $"Frames of {result.OtherFiles} other file(s) were passed over.";
        }

        string kept = result.PartialPath is null ? "Nothing was written" : $"What arrived is in {result.PartialPath}";
        string? fault = result switch
        {
            { IsComplete: true } => null,
            { Size: null } when tally.Good > 0 => $"The frames in {source} carry no file: they are not from 'pops tx'.",
            { Size: null } when tally.Foreign > 0 => null,
            { Size: null } => $"No frame {(tally.Bad > 0 ? "decoded" : "was found")} in {source}. 'pops inspect' tells why.",
            { Missing: [] } => "Every byte arrived, but the whole fails its check: a frame was forged, "
                + $"or the file changed while it was sent. {kept}.",
            _ => $"The file is incomplete: {result.BytesReceived} of {result.Size} bytes arrived. {kept}. Missing bytes: "
                + $"{Ranges(result.Missing)}.",
        };
        if (fault is not null)
        {
            yield return fault;
        }
    }

    private static string Ranges(IReadOnlyList<ByteRange> gaps) =>
        string.Join(", ", gaps.Take(RangesShown).Select(gap => $"{gap.Start}-{gap.End - 1}"))
        + (gaps.Count > RangesShown ? $" and {gaps.Count - RangesShown} more ranges, which --json lists" : "");
}
