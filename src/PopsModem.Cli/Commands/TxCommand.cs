using System.CommandLine;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Cli.Shell;
using PopsModem.Coding;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.IO.Transfer;
using PopsModem.Transfer;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Commands;

internal sealed class TxCommand : PopsCommand
{
    private const int MaxPayloadBytes = FrameFormat.MaxBlockBytes - FilePiece.MaxPrefixBytes;

    private readonly Argument<string> _file = Flags.File("FILE", "The file to send, or - for standard input.");
    private readonly SinkFlags _sink = new();
    private readonly Option<string?> _waveform =
        Flags.Waveform("An entry of 'pops codebook show built-in-2' or of '... show ofdm' (default: all-round).");

    private readonly Option<Mcs?> _mcs = Flags.Mcs(
        "bpsk, qpsk, 16qam, 64qam or 256qam, at 1/2, 2/3, 3/4 or 5/6 (default: qpsk-1/2). "
        + "For weak signals, in air format 2: bpsk-1/3, 1/4, 1/6, 1/8, 1/12 or 1/16.");

    private readonly Option<int?> _payload = Flags.Integer(
        "--payload",
        "BYTES",
        $"The file's bytes in a frame, up to {MaxPayloadBytes} (default 1500).",
        1,
        MaxPayloadBytes,
        Unit.Bytes);

    private readonly Option<int?> _gap = Flags.Integer("--gap", "SAMPLES", "Silence between frames (default 0).", 0, 100_000_000);
    private readonly Option<int?> _repeat =
        Flags.Integer(
            "--repeat", "N", "Send the file N times, so that a later pass fills the gaps of an earlier one.", 1, 1_000_000);

    private readonly Option<double?> _fec = Flags.Parsed<double?>(
        "--fec",
        "SHARE",
        "Add repair frames, from which rx makes up for lost ones: 40% adds 40 for every 100 of the file.",
        text => ParseRepairShare(text));

    private readonly Option<string?> _codebook = Flags.Text("--codebook", "FILE", "A codebook in place of the built-in one.");
    private readonly ChannelFlags _channel = new();
    private readonly Option<double?> _snr = ChannelFlags.Snr();

    public TxCommand()
        : base(
            "tx",
            "Turn a file into IQ samples. Given a channel and --snr, it picks the waveform and the MCS, unless named.",
            "pops tx photo.jpg -o sent.sigmf-meta",
            "pops tx photo.jpg -o sent.cs8 --mcs 16qam-3/4 --payload 500 --gap 1000",
            "pops tx photo.jpg -o sent.cf32 --profile eva --doppler 300 --snr 20",
            "pops tx photo.jpg -o sent.cs16 --fec 40% --level peak",
            "pops tx photo.jpg --radio driver=plutosdr --frequency 915M --gain 10 --repeat 3") =>
        this.AddAll([_file, .. _sink, _waveform, _mcs, _payload, _gap, _repeat, _fec, _codebook, .. _channel, _snr]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string path = given.GetRequiredValue(_file);
        int payload = given.GetValue(_payload) ?? ModeChoice.DefaultPayloadBytes;
        double rate = _channel.SampleRate(given);
        BlockSender sender = ChooseMode(given, terminal, payload);
        using OutgoingFile file = OpenFile(path, terminal);
        using OutgoingRepairs repairs = new(
            file, payload, given.GetValue(_fec) ?? 0, done => terminal.ProgressOrStop("making repair frames", done));
        using ISampleSink sink = _sink.Open(given, terminal, rate);
        int rounds = given.GetValue(_repeat) ?? 1;
        double frames = rounds * (Math.Ceiling((double)file.Identity.Size / payload) + repairs.Count);
        FrameWriter writer = new(sender, sink, given.GetValue(_gap) ?? 0, terminal.Cancellation);
        IEnumerable<ReadOnlyMemory<byte>> round = file.Blocks(payload).Concat(repairs.Blocks());
        foreach (ReadOnlyMemory<byte> block in Enumerable.Range(0, rounds).SelectMany(_ => round))
        {
            writer.Write(block.Span);
            terminal.Progress("sending", sender.Frames / frames);
        }

        sink.Commit();
        long samples = writer.SamplesWritten;
        terminal.Warn(sink.Warnings);
        string forRepair = repairs.Count > 0 ? $", {rounds * repairs.Count} of them for repair" : "";
        terminal.Line(
            $"Sent {file.Identity.Size} bytes to {sink.Name} in {sender.Frames} frame(s) of {sender.Waveform}, {sender.Mcs}"
            + $"{forRepair}: {samples} samples, {Quantity.Format(samples / rate, Unit.Seconds, 3)} at "
            + $"{Quantity.Format(rate, Unit.Hertz, 7)}.");
        terminal.Json(new()
        {
            ["frames"] = sender.Frames,
            ["samples"] = samples,
            ["waveform"] = sender.Waveform,
            ["mcs"] = sender.Mcs,
            ["repair_frames"] = rounds * repairs.Count,
        });
        return ExitStatus.Done;
    }

    public static OutgoingFile OpenFile(string path, Terminal terminal) =>
        path == Flags.StandardStream ? new(terminal.TakeInput(), "standard input") : new(FileErrors.OpenRead(path), path);

    private static double ParseRepairShare(string text)
    {
        // A bare 1 or 2 could mean a hundred times more or less.
        double share = Quantity.Parse(text, Unit.None);
        BadInputException.ThrowUnless(
            share >= 0 && (text.Contains('%') ? share <= RepairGroups.MaxShare : share < 1),
            $"it must be from 0% to {100 * RepairGroups.MaxShare}%, with the percent sign, not {Spelling.Quote(text)}.");
        return share;
    }

    private BlockSender ChooseMode(ParseResult given, Terminal terminal, int payload)
    {
        (Codebook codebook, int? entry) = WaveformFiles.FindWaveform(
            WaveformFiles.ReadCodebook(given.GetValue(_codebook), terminal), given.GetValue(_waveform));
        Mcs? mcs = given.GetValue(_mcs);
        TransmitLevel level = _sink.Level(given);
        ScatteringFunction channel = _channel.Build(given);
        if (entry is not null && mcs is not null)
        {
            terminal.Ignored(given, _snr, "when --waveform and --mcs leave nothing to choose, and nor has a channel");
        }

        if (codebook == BuiltInCodebooks.OfdmBaseline && given.GetValue(_codebook) != "ofdm")
        {
            terminal.Ignored(given, _codebook, "with a waveform of the built-in codebook ofdm");
        }

        if (given.GetValue(_snr) is { } snrDb)
        {
            Mode best = ModeChoice.Best(
                codebook, ChannelStatistics.Of(channel, snrDb), payload, entry, mcs, level, given.GetValue(_fec) ?? 0);
            return new BlockSender(codebook, best, level);
        }

        BadInputException.ThrowUnless(!_channel.IsGiven(given), "Choosing a waveform and an MCS for a channel needs its --snr.");
        return new BlockSender(codebook, new Mode(entry ?? 0, mcs ?? Mcs.Default), level);
    }
}
