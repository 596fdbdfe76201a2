using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Lab.Speed;
using PopsModem.Signals;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops bench</c>: the modem's speed on this CPU.</summary>
internal sealed class BenchCommand : PopsCommand
{
    private const double DefaultSeconds = 0.56;

    private readonly Option<double?> _seconds = Flags.Quantity(
        "--seconds", Unit.Seconds, $"The CPU time for each figure (default {DefaultSeconds}).", 0.001, 10);

    public BenchCommand()
        : base("bench", "Measure the modem's speed on this CPU, and the sample rate that it can sustain.", "pops bench")
        => Add(_seconds);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        CpuMeter meter = new(given.GetValue(_seconds) ?? DefaultSeconds, terminal.Cancellation);
        SpeedReport speed = new(meter, name => terminal.Progress($"Measuring: {name}"));
        Print(speed, terminal);
        terminal.Json(new()
        {
            ["vector_bits"] = Simd.VectorBits,
            ["synthesis_msps"] = speed.SynthesisMsps,
            ["analysis_msps"] = speed.AnalysisMsps,
            ["tx_msps"] = speed.TransmitMsps,
            ["rx_msps"] = speed.ReceiveMsps,
            ["weak_rx_msps"] = speed.MarginalReceiveMsps,
            ["iterated_rx_msps"] = speed.IteratedReceiveMsps,
            ["iterated_decoded_ratio"] = speed.IteratedDecodedShare,
            ["idle_rx_msps"] = speed.IdleReceiveMsps,
            ["ldpc_mbps"] = speed.LdpcMbps,
            ["channel_msps"] = speed.FadingMsps,
            ["allocated_bytes_per_frame"] = speed.AllocatedBytesPerFrame,
            ["longest_block_s"] = speed.LongestBlockSeconds,
            ["sustainable_sample_rate"] = speed.SustainableSampleRate,
            ["node_loads"] = new JsonArray([.. speed.NodeLoads.Select(
                node => new JsonObject { ["radio_rate"] = node.RadioRate, ["load_ratio"] = node.Load })]),
        });
        if (speed.DecodedShare == 1)
        {
            return ExitStatus.Done;
        }

        terminal.Warn($"Only {speed.DecodedShare:P0} of the frames decoded at 20 dB, so the receiver's speed means little.");
        return ExitStatus.Failed;
    }

    private static void Print(SpeedReport speed, Terminal terminal)
    {
        terminal.Line($"One thread, {Simd.VectorBits}-bit vectors, frames of 1500 bytes at 16qam-1/2 on the all-round waveform.");
        terminal.Line();
        terminal.Fields(
            ("Transmitter", $"{speed.TransmitMsps,7:F1} MS/s"),
            ("Receiver", $"{speed.ReceiveMsps,7:F1} MS/s    at 20 dB, with a carrier offset"),
            ("  weak signal", $"{speed.MarginalReceiveMsps,7:F1} MS/s    fading; {speed.MarginalDecodedShare:P0} decode"),
            ("  with passes", $"{speed.IteratedReceiveMsps,7:F1} MS/s    256qam-2/3; {speed.IteratedDecodedShare:P0} decode"),
            ("  searching", $"{speed.IdleReceiveMsps,7:F1} MS/s    in noise"),
            ("Synthesis", $"{speed.SynthesisMsps,7:F1} MS/s    Q = 128, N = 160, D = 3"),
            ("Analysis", $"{speed.AnalysisMsps,7:F1} MS/s"),
            ("LDPC decoder", $"{speed.LdpcMbps,7:F1} Mbit/s  coded, (1944, 1/2), 10 iterations"),
            ("Fading simulator", $"{speed.FadingMsps,7:F1} MS/s    31 taps and noise"),
            ("Allocation", $"{speed.AllocatedBytesPerFrame,7:F0} bytes a frame"),
            ("Longest block", $"{1e3 * speed.LongestBlockSeconds,7:F1} ms      of {FrameWorkloads.BlockSamples} samples"));
        terminal.Line();
        terminal.Line($"A whole node under TCP at {SpeedReport.LinkRate / 1e6} MS/s, without its radio's driver and the kernel:");
        terminal.Fields([.. speed.NodeLoads.Select(
            node => ($"  radio at {node.RadioRate / 1e6} MS/s", $"{100 * node.Load,5:F1}% of one core"))]);
        terminal.Line();
        terminal.Line(
            $"This CPU sustains {speed.SustainableSampleRate / 1e6:F1} MS/s on a clear channel, "
            + $"on {SpeedReport.CoreShare:P0} of one core and with the radio at the link's rate.");
    }
}
