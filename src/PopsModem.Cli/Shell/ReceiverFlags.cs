using System.Collections;
using System.CommandLine;
using PopsModem.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>The options that set the receiver of <c>rx</c> and <c>inspect</c>.</summary>
internal sealed class ReceiverFlags : IEnumerable<Option>
{
    private readonly Option<string?> _codebook =
        Flags.Text("--codebook", "FILE", "The sender's codebook, if it is not a built-in one.");

    private readonly Option<int?> _passes = Flags.Integer(
        "--passes",
        "N",
        "The most passes for a block that fails (default: as many as help, and on a radio as the CPU has time for).",
        1,
        FrameReceiver.MostPasses);

    public IReadOnlyList<Codebook> Codebooks(ParseResult given, Terminal terminal) =>
        WaveformFiles.ReadForReceiver(given.GetValue(_codebook), terminal);

    public int MaxPasses(ParseResult given) => given.GetValue(_passes) ?? FrameReceiver.MostPasses;

    public IEnumerator<Option> GetEnumerator() => new List<Option> { _codebook, _passes }.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
