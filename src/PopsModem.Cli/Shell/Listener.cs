using System.Diagnostics;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Sounding;

namespace PopsModem.Cli.Shell;

/// <summary>Runs the receiver over a source, with a line of live figures on the terminal.</summary>
internal static class Listener
{
    // Small enough to stay in the second-level cache between the read and the receiver.
    private const int BlockSamples = 16384;

    /// <summary>So long after a frame, the line of figures is redrawn without one.</summary>
    private const double QuietSeconds = 0.25;

    /// <summary>Returns at the source's end, at Ctrl-C, or once <paramref name="isDone"/>.</summary>
    /// <param name="tail">Reads the source, if it is given.</param>
    public static void Run(
        ISampleSource source,
        double linkRate,
        FrameTally tally,
        Action<ReceivedFrame> onFrame,
        Terminal terminal,
        Func<bool>? isDone = null,
        PipeTail? tail = null)
    {
        string status = "no frame yet";
        long lastFrameEnd = long.MinValue / 2;
        double CarrierHz(ReceivedFrame frame) => (frame.CarrierOffset * linkRate) + source.TuningErrorHz;
        EvmMeter evm = new();
        void OnFrame(ReceivedFrame frame)
        {
            tally.Add(frame);
            onFrame(frame);
            if (terminal.Verbosity == Verbosity.Verbose)
            {
                terminal.Detail(
                    $"Frame at sample {frame.StartSample}: {Status(tally, frame, evm.MeasureDb(frame), CarrierHz(frame))}");
            }

            lastFrameEnd = frame.StartSample + frame.SampleCount;
            status = terminal.IsProgressDue ? Status(tally, frame, evm.MeasureDb(frame), CarrierHz(frame)) : status;
            terminal.Progress(status, source.Progress);
        }

        FrameReceiver receiver = new(tally.Codebooks, new ChannelMemory(), OnFrame, antennas: source.Tracks);
        receiver.MaxPasses = tally.MaxPasses;
        PassGovernor? governor = source.IsLive ? new(linkRate, tally.MaxPasses) : null;
        IqSample[] block = new IqSample[BlockSamples];
        IqSample[] second = new IqSample[source.Tracks > 1 ? BlockSamples : 0];
        while (!terminal.Cancellation.IsCancellationRequested && isDone?.Invoke() != true
            && (tail?.Read(block, second) ?? source.Read(block, second)) is > 0 and int count)
        {
            long start = Stopwatch.GetTimestamp(), iterated = receiver.IteratedSamples;
            receiver.Process(block.AsSpan(0, count), second.AsSpan(0, Math.Min(count, second.Length)));
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            receiver.MaxPasses =
                governor?.Update(count, receiver.IteratedSamples - iterated, seconds, source.IsBehind) ?? tally.MaxPasses;

            // While frames come, it is they that redraw the line.
            if (!receiver.IsReceiving && receiver.SamplesSeen - lastFrameEnd > QuietSeconds * linkRate)
            {
                terminal.Progress(status, source.Progress);
            }
        }

        // A radio's last frame is cut short by us, and is no loss.
        if (!source.IsLive)
        {
            receiver.Flush();
        }
    }

    private static string Status(FrameTally tally, ReceivedFrame frame, double evmDb, double carrierHz) =>
        $"{tally.Good} good, {tally.Bad} bad ({100.0 * tally.Bad / tally.Total:F1}%), SNR {frame.SnrDb:F1} dB, "
        + $"EVM {evmDb:F1} dB, carrier {Quantity.Format(Math.Round(carrierHz), Unit.Hertz, 3)}"
        + (frame.ClockPpm == 0 ? "" : $", clock {frame.ClockPpm:F0} ppm");
}
