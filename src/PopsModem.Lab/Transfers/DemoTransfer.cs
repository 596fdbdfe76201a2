using System.Security.Cryptography;
using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.IO.Transfer;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transfer;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Transfers;

/// <summary>A file's way through the transmitter, a simulated channel and the receiver, in the codebook's best mode.</summary>
/// <param name="FramesLost">Each was sent again, and its samples count both times.</param>
/// <param name="Sha256">Of the file that arrived; null if it did not.</param>
/// <param name="Measured">What the receiver made of the channel.</param>
internal sealed record DemoTransfer(
    string Waveform,
    string Mcs,
    long Frames,
    long FramesLost,
    double GoodputBitsPerSample,
    string? Sha256,
    ChannelStatistics? Measured)
{
    private const int MaxRounds = 12;

    // As on a link, what has failed this often goes at a safer MCS.
    private const int RoundsAtBestMcs = 2;

    /// <param name="onProgress">Gets the waveform and the share so far, before each frame. It may throw, to stop.</param>
    public static DemoTransfer Run(
        OutgoingFile file, Codebook codebook, ScatteringFunction paths, double snrDb, int seed, Action<string, double> onProgress)
    {
        const int Payload = ModeChoice.DefaultPayloadBytes;

        // Passes help CP-OFDM even more than POPS, so a fair comparison lets both count on them.
        BlockSender sender = new(
            codebook, ModeChoice.Best(codebook, ChannelStatistics.Of(paths, snrDb), passes: IterationGain.UsualPasses));
        FadingChannel channel = new(paths, seed, FrameTransmitter.MeanPower / Decibels.ToPower(snrDb));
        using SHA256 digest = SHA256.Create();
        using CryptoStream arrival = new(Stream.Null, digest, CryptoStreamMode.Write);
        using FileCollector collector = new(arrival);
        FrameTally tally = new([codebook]);
        ByteRanges arrived = new();
        FrameReceiver receiver = new([codebook], new ChannelMemory(), frame =>
        {
            tally.Add(frame);
            if (frame.IsBlockOk(0))
            {
                arrived.Add(RangeOf(frame.Block(0)));
                collector.Add(frame.Block(0));
            }
        });

        string mcs = sender.Mcs;
        long samples = 0;
        IqSample[] storage = [];
        for (int round = 0; round < MaxRounds && !collector.IsComplete; round++)
        {
            sender.Mode = round < RoundsAtBestMcs ? sender.Mode : sender.Mode with { Mcs = Coding.Mcs.Default };
            foreach (ReadOnlyMemory<byte> block in file.Blocks(Payload).Where(block => !arrived.Covers(RangeOf(block.Span))))
            {
                onProgress(sender.Waveform, (double)arrived.Total / file.Identity.Size);
                ReadOnlySpan<IqSample> frame = sender.Modulate(block.Span);
                Span<IqSample> heard = SampleArray.Take(ref storage, frame.Length);
                samples += channel.Process(frame, heard);
                receiver.Process(heard);
            }

            receiver.Process(channel.Pass([]));
            receiver.Flush();
        }

        bool isComplete = collector.Finish().IsComplete;
        arrival.FlushFinalBlock();
        string? sha256 = isComplete ? Convert.ToHexStringLower(digest.Hash!) : null;
        return new(
            sender.Waveform,
            mcs,
            sender.Frames,
            sender.Frames - tally.Good,
            8.0 * arrived.Total / samples,
            sha256,
            tally.Channel);
    }

    private static ByteRange RangeOf(ReadOnlySpan<byte> block) =>
        FilePiece.Read(block, out ReadOnlySpan<byte> data) is { } piece ? new(piece.Offset, piece.Offset + data.Length) : default;
}
