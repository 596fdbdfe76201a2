using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.Design.Codebooks;
using PopsModem.IO.Settings;
using PopsModem.Lab.Reports;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops codebook build</c>: a codebook for the channels that a link will meet.</summary>
internal sealed class CodebookBuildCommand : PopsCommand
{
    private readonly Argument<string?> _file = Flags.OptionalFile(
        "CHANNELS.toml", "The channels expected, the mask and the limits (default: those of the built-in codebook).");

    private readonly Option<string> _output = Flags.Output("FILE", "Where to write the codebook.");
    private readonly Option<int?> _seed = Flags.Seed();

    public CodebookBuildCommand()
        : base(
            "build",
            "Design the lattices, pulses and pilots that serve a range of channels best.",
            "pops codebook build examples/codebooks/drone.toml -o drone.json",
            "pops codebook build -o built-in.json",
            "pops codebook build examples/codebooks/built-in-2.toml -o built-in-2.json")
        => this.AddAll([_file, _output, _seed]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        (CodebookRequest request, double sampleRate) = given.GetValue(_file) is { } path
            ? WaveformFiles.Read(path, terminal, CodebookRequestFile.Parse)
            : (CodebookRequest.BuiltIn, Defaults.SampleRate);
        using TextOutput output = new(given.GetRequiredValue(_output), terminal);
        int seed = given.GetValue(_seed) ?? 0;
        CodebookBuilder builder = new(request, terminal.Progress, terminal.Cancellation);
        Codebook codebook = builder.Build(seed);
        BoxLoss[] losses = builder.Check(seed);
        double maskDb = FrameSpectrum.LevelDb(codebook, request.MaskEdge);
        output.Commit(CodebookFile.Serialize(codebook));

        CodebookListing listing = new(codebook, sampleRate);
        double? meanLoss = losses.Length == 0
            ? null
            : losses.Sum(loss => loss.Box.Weight * loss.MeanLoss) / losses.Sum(loss => loss.Box.Weight);
        terminal.Line(listing.Summary);
        terminal.Table(CodebookListing.Headings, listing.Rows);
        terminal.Line();
        terminal.Line($"Beyond ±{request.MaskEdge} of the sample rate, whole frames reach {maskDb:F1} dB at most.");
        if (meanLoss is { } lost)
        {
            PrintLosses(losses, lost, terminal);
        }

        JsonObject json = listing.ToJson();
        json["mean_loss"] = meanLoss;
        json["mask_db"] = maskDb;
        terminal.Json(json);

        string[] shortfalls = [.. Shortfalls(request, losses, maskDb)];
        terminal.Warn(shortfalls);
        return shortfalls.Length > 0 ? ExitStatus.Failed : ExitStatus.Done;
    }

    private static void PrintLosses(BoxLoss[] losses, double meanLoss, Terminal terminal)
    {
        static string Percent(double share) => $"{100 * share:F1}%";
        terminal.Line($"On fresh channels it loses {Percent(meanLoss)} of the predicted goodput against a design made for each:");
        terminal.Table(
            ["Channels", "Tried", "Mean loss", "Worst loss", "Bits a sample"],
            losses.Select(loss => new[]
            {
                loss.Box.Name, $"{loss.Channels}", Percent(loss.MeanLoss), Percent(loss.WorstLoss), $"{loss.MeanGoodput:F2}",
            }));
    }

    private static IEnumerable<string> Shortfalls(CodebookRequest request, BoxLoss[] losses, double maskDb)
    {
        foreach (BoxLoss loss in losses.Where(loss => loss.MeanGoodput < CodebookBuilder.LeastGoodput))
        {
            yield return $"No waveform delivers on '{loss.Box.Name}': too much spread, or too low an SNR.";
        }

        if (maskDb > request.MaskDb)
        {
            yield return $"The mask of {request.MaskDb} dB is not met: whole frames reach {maskDb:F1} dB. No pulse changes their "
                + "preamble, header and fading ends. Move the edge out, or lower the sample rate for a narrower signal.";
        }
    }
}
