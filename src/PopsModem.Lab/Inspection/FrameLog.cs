using System.Text.Json.Nodes;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.IO.Settings;
using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Lab.Inspection;

/// <summary>A line for each frame, and some equalised symbols of the commonest modulation.</summary>
internal sealed class FrameLog(double linkRate)
{
    public const int MaxFrames = 20_000;

    private const int MaxSymbols = 3000;
    private const int SymbolsPerFrame = 500;

    private readonly EvmMeter _evm = new();
    private readonly List<Row> _frames = [];
    private readonly Dictionary<string, List<(double I, double Q)>> _symbols = [];

    public static IReadOnlyList<string> Headings { get; } =
        ["Start (s)", "Waveform", "MCS", "Bytes", "SNR (dB)", "EVM (dB)", "CFO", "Clock (ppm)", "Payload"];

    public int Count => _frames.Count;

    public FileCoverage Files { get; } = new();

    /// <summary>The frames' mean power without the noise, from the good ones if there are any; null if there are none.</summary>
    public double? MeanPower => _frames.Where(frame => frame.IsGood).Average(frame => (double?)frame.Span.Power)
        ?? _frames.Average(frame => (double?)frame.Span.Power);

    public double? MeanEvmDb => _frames.Average(frame => (double?)frame.EvmDb);

    public double MeanSamples => _frames.Average(frame => frame.Span.Length);

    public IEnumerable<string[]> Rows => _frames.Select(frame => new[]
    {
        $"{frame.StartSeconds:F4}",
        frame.Waveform ?? "(unknown)",
        $"{frame.Header.Mcs}",
        $"{frame.Bytes}",
        $"{frame.SnrDb:F1}",
        $"{frame.EvmDb:F1}",
        Quantity.Format(Math.Round(frame.CarrierHz), Unit.Hertz),
        frame.ClockPpm is { } ppm ? $"{(int)Math.Round(ppm)}" : "-",
        frame.IsGood ? "ok" : "bad",
    });

    public (string Modulation, List<(double I, double Q)> Symbols)? Constellation =>
        _symbols.Count == 0 ? null : _symbols.Select(pair => (pair.Key, pair.Value)).MaxBy(pair => pair.Value.Count);

    /// <summary>
    /// How far the failed frames' SINR lay over what their MCS needs in fading, on average; null if none failed.
    /// </summary>
    /// <param name="sinrDb">That of all the frames together, where it is known.</param>
    public double? MarginOfBadFramesDb(double? sinrDb) => _frames.Where(frame => !frame.IsGood).Average(frame =>
        (double?)Math.Min(frame.SnrDb, sinrDb ?? frame.SnrDb) - McsThresholds.EsN0Db(frame.Header.Mcs, fading: 1));

    public bool IsBad(int index) => !_frames[index].IsGood;

    /// <param name="tuningErrorHz">What a radio's carrier search has already taken out of the frame's offset.</param>
    public void Add(ReceivedFrame frame, double tuningErrorHz)
    {
        Files.Add(frame);
        if (_frames.Count == MaxFrames)
        {
            return;
        }

        _frames.Add(new Row(
            Math.Max(0, frame.StartSample) / linkRate,
            FrameSpan.Of(frame),
            frame.Header,
            frame.Entry?.Name,
            frame.SnrDb,
            _evm.MeasureDb(frame),
            (frame.CarrierOffset * linkRate) + tuningErrorHz,
            frame.ClockPpm == 0 ? null : frame.ClockPpm,
            FrameTally.IsGood(frame)));
        if (frame.Constellation.Length > 0)
        {
            string modulation = frame.Header.Mcs.ToString().Split('-')[0];
            _symbols.TryAdd(modulation, []);
            List<(double I, double Q)> symbols = _symbols[modulation];
            for (int n = 0; n < Math.Min(SymbolsPerFrame, frame.Constellation.Length) && symbols.Count < MaxSymbols; n++)
            {
                symbols.Add((frame.Constellation.Re[n], frame.Constellation.Im[n]));
            }
        }
    }

    public JsonArray ToJson() => new([.. _frames.Select(frame => new JsonObject
    {
        ["start_s"] = frame.StartSeconds,
        ["waveform"] = frame.Waveform,
        ["mcs"] = frame.Header.Mcs.ToString(),
        ["bytes"] = frame.Bytes,
        ["snr_db"] = frame.SnrDb,
        ["evm_db"] = frame.EvmDb,
        ["cfo_hz"] = frame.CarrierHz,
        ["clock_ppm"] = frame.ClockPpm,
        ["ok"] = frame.IsGood,
    })]);

    /// <param name="ClockPpm">Null if the frame was too short, or faded too fast, to show it.</param>
    private readonly record struct Row(
        double StartSeconds,
        FrameSpan Span,
        FrameHeader Header,
        string? Waveform,
        double SnrDb,
        double EvmDb,
        double CarrierHz,
        double? ClockPpm,
        bool IsGood)
    {
        public int Bytes => Header.BlockBytes * Header.BlockCount;
    }
}
