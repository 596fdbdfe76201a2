using System.Text.Json.Nodes;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Receive;
using PopsModem.Service.Diagnosis;
using PopsModem.Sounding;
using PopsModem.Transfer;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Transfers;

/// <summary>Counts the frames of a recording, and gathers what they show of the channel.</summary>
/// <param name="isLive">A live channel changes, so only its recent frames count; a recording is taken as a whole.</param>
internal sealed class FrameTally(IReadOnlyList<Codebook> codebooks, bool isLive = false)
{
    private const int LiveMemoryFrames = 200;

    private (Mode Mode, ErrorBudget Budget)? _advice;

    public ChannelStatisticsEstimator Estimator { get; } = new(memoryFrames: isLive ? LiveMemoryFrames : 100_000);

    public AntennaMeter Antennas { get; } = new(memoryFrames: isLive ? LiveMemoryFrames : int.MaxValue);

    /// <summary>Frames whose whole payload passed its check.</summary>
    public long Good { get; private set; }

    /// <summary>The other frames whose header decoded.</summary>
    public long Bad => Total - Good;

    public long Total { get; private set; }

    /// <summary>The bad frames that use a codebook or an air format that this receiver does not have.</summary>
    public long Foreign { get; private set; }

    public FrameHeader? ForeignHeader { get; private set; }

    public ChannelStatistics? Channel => Total > 0 ? Estimator.Estimate() : null;

    /// <summary>What limits the SINR; null before the first frame.</summary>
    public ErrorBudget? Budget => Advice?.Budget;

    /// <summary>The most passes that the receiver may give a block.</summary>
    public int MaxPasses { get; init; } = FrameReceiver.MostPasses;

    /// <summary>The first is the one to recommend from.</summary>
    public IReadOnlyList<Codebook> Codebooks => codebooks;

    private (Mode Mode, ErrorBudget Budget)? Advice =>
        Total > 0 ? _advice ??= ModeChoice.Advise(codebooks[0], Estimator, MaxPasses) : null;

    public static bool IsGood(ReceivedFrame frame) =>
        frame.Entry is not null && frame.BlocksOk == frame.Header.BlockCount
            && (frame.IsControlOk || frame.Header.ControlBytes == 0);

    /// <summary>The one block of a frame that may carry a piece of a file; else empty. A link's have control bytes.</summary>
    public static ReadOnlySpan<byte> FileBlockOf(ReceivedFrame frame) =>
        frame.Header is { BlockCount: 1, ControlBytes: 0 } && frame.IsBlockOk(0) ? frame.Block(0) : [];

    public void Add(ReceivedFrame frame)
    {
        Estimator.Add(frame.Observation);
        _advice = null;
        Total++;
        Good += IsGood(frame) ? 1 : 0;
        Antennas.Add(frame);
        if (frame.Entry is null)
        {
            Foreign++;
            ForeignHeader = frame.Header;
        }
    }

    /// <summary>Why some frames could not be read at all, or null.</summary>
    public string? DescribeForeign() => ForeignHeader switch
    {
        null => null,
        { Version: > FrameHeader.CurrentVersion } header =>
            $"{Foreign} frame(s) are in version {header.Version} of the air format, and this program reads up to "
            + $"{FrameHeader.CurrentVersion}. Update it.",
        { } header => $"{Foreign} frame(s) use another codebook, of id {header.CodebookId:x4}. This receiver has "
            + $"{string.Join(" and ", codebooks)}. Give the sender's with --codebook.",
    };

    /// <summary>Adds the counts and the channel to a command's result, in both of its forms.</summary>
    public void Report(SampleInput input, List<(string Label, string Value)> fields, JsonObject json)
    {
        double linkRate = input.AssumedLinkRate;
        double? carrierHz = Channel is null ? null : (Estimator.CarrierOffset * linkRate) + input.Source.TuningErrorHz;
        double? dopplerHz = Channel?.Doppler * linkRate, spreadSeconds = Channel?.DelaySpreadSamples / linkRate;
        json["frames_ok"] = Good;
        json["frames_bad"] = Bad;
        json["snr_db"] = Channel?.SnrDb;
        json["cfo_hz"] = carrierHz;
        json["doppler_hz"] = dopplerHz;
        json["delay_spread_s"] = spreadSeconds;
        json["recommended"] = null;
        fields.Add(("Frames", $"{Good} good, {Bad} bad"));
        json["sinr_db"] = Budget?.SinrDb;
        json["evm_db"] = Budget?.EvmDb;
        ReportAntennas(fields, json);
        if (Channel is not { } channel || Advice is not (Mode best, ErrorBudget budget))
        {
            return;
        }

        string waveform = codebooks[0].Entries[best.EntryIndex].Name;
        string carrier = Quantity.Format(Math.Round(carrierHz!.Value), Unit.Hertz);
        json["recommended"] = new JsonObject { ["waveform"] = waveform, ["mcs"] = best.Mcs.ToString() };
        fields.Add(("Channel", Describe(channel, linkRate)));
        fields.Add(("Symbols", $"SINR {budget.SinrDb:F1} dB, EVM {budget.EvmDb:F1} dB"));
        fields.Add(("Carrier offset", input.OffsetHz == 0 ? carrier : $"{carrier} beyond --offset"));
        fields.Add(("Recommended", $"--waveform {waveform} --mcs {best.Mcs}"));
    }

    private void ReportAntennas(List<(string Label, string Value)> fields, JsonObject json)
    {
        AntennaQuality[] antennas = Antennas.Read();
        json["antennas"] = new JsonArray(
            [.. antennas.Select(antenna => new JsonObject { ["sinr_db"] = antenna.SinrDb, ["level_dbfs"] = antenna.LevelDbfs })]);
        fields.AddRange(antennas.Select((antenna, index) =>
            ($"Antenna {index}", $"SINR {antenna.SinrDb:F1} dB, level {antenna.LevelDbfs:F1} dBFS")));
    }

    public static string Describe(ChannelStatistics channel, double sampleRate) =>
        $"SNR {channel.SnrDb:F1} dB, "
        + $"delay spread {Quantity.Format(channel.DelaySpreadSamples / sampleRate, Unit.Seconds, 2)} rms, "
        + $"Doppler {Quantity.Format(channel.Doppler * sampleRate, Unit.Hertz, 2)}";
}
