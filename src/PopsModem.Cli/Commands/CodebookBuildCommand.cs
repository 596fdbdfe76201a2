using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Reports;
using PopsModem.Cli.Shell;
using PopsModem.Design.Codebooks;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops codebook build</c>: a codebook for the channels that a link will meet.</summary>
internal sealed class CodebookBuildCommand : PopsCommand
{
    private readonly Argument<string?> _file =
        Flags.OptionalFile(
            "CHANNELS.toml", "The channels expected, the mask and the limits (default: those of the built-in codebook).");

    private readonly Option<string> _output = Flags.Output("FILE", "Where to write the codebook.");
    private readonly Option<int?> _seed = Flags.Seed();

    public CodebookBuildCommand()
        : base(
            "build",
            "Design the lattices, pulses and pilots that serve a range of channels best.",
            "pops codebook build examples/codebooks/drone.toml -o drone.json",
            "pops codebook build -o built-in.json")
        => this.AddAll([_file, _output, _seed]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        (CodebookRequest request, double sampleRate) = given.GetValue(_file) is { } path
            ? WaveformFiles.Read(path, terminal, CodebookRequestFile.Parse)
            : (CodebookRequest.BuiltIn, ChannelFlags.DefaultSampleRate);
        using TextOutput output = new(given.GetRequiredValue(_output), terminal);
        int seed = given.GetValue(_seed) ?? 0;
        CodebookBuilder builder = new(request, terminal.Progress, terminal.Cancellation);
        Codebook codebook = builder.Build(seed);
        BoxLoss[] losses = builder.Check(seed);
        output.Commit(CodebookFile.Serialize(codebook));

        CodebookListing listing = new(codebook, sampleRate);
        double meanLoss = losses.Sum(loss => loss.Box.Weight * loss.MeanLoss) / losses.Sum(loss => loss.Box.Weight);
        listing.Print(terminal);
        terminal.Line();
        terminal.Line(
            $"On fresh channels it loses {100 * meanLoss:F1}% of the predicted goodput, against a design made for each:");
        terminal.Table(
            ["Channels", "Tried", "Mean loss", "Worst loss", "Bits a sample"],
            losses.Select(loss => new[]
            {
                loss.Box.Name,
                $"{loss.Channels}",
                $"{100 * loss.MeanLoss:F1}%",
                $"{100 * loss.WorstLoss:F1}%",
                $"{loss.MeanGoodput:F2}",
            }));
        JsonObject json = listing.ToJson();
        json["mean_loss"] = meanLoss;
        terminal.Json(json);

        string[] unserved =
            [.. losses.Where(loss => loss.MeanGoodput < CodebookBuilder.LeastGoodput).Select(loss => loss.Box.Name)];
        if (unserved.Length > 0)
        {
            terminal.Warn($"No waveform delivers on '{string.Join("', '", unserved)}': too much spread, or too low an SNR.");
        }

        return unserved.Length > 0 ? ExitStatus.Failed : ExitStatus.Done;
    }
}
