using PopsModem.Link;
using PopsModem.Service.Diagnosis;
using PopsModem.Service.Supervision;

namespace PopsModem.Service.Status;

/// <summary>One number about a running link. Null stands for not known, or not fitted.</summary>
/// <param name="Key">Its key in <c>/status</c>, from which its metric's name follows.</param>
internal sealed record Reading(string Key, string Help, double? Value, bool IsCounter = false);

/// <summary>The one list of numbers behind <c>/status</c> and <c>/metrics</c>.</summary>
internal static class Readings
{
    public static IEnumerable<Reading> Of(LinkSnapshot now, double sampleRate, double? evmDb) =>
    [
        .. Traffic(now), .. Channel(now.Link, sampleRate, evmDb), .. Air(now.Node.Air), .. Totals(now.Link.Counters),
        .. Antenna(now, 0), .. Antenna(now, 1), .. Radio(now), .. Board(now),
    ];

    private static Reading[] Traffic(LinkSnapshot now) =>
    [
        new("uptime_s", "Time since the link started.", now.Uptime.TotalSeconds),
        new("tx_bps", "Packets acknowledged by the peer, over the last three seconds.", now.Recent.SentBitsPerSecond),
        new("rx_bps", "Packets delivered here, over the last three seconds.", now.Recent.ReceivedBitsPerSecond),
        new("tx_loss_ratio", "Share of the blocks sent lately that had to be repeated.", now.Recent.SendLoss),
        new("rx_loss_ratio", "Share of the blocks received lately that were damaged.", now.Recent.ReceiveLoss),
        new("queued_bytes", "Packets that are waiting or not yet acknowledged.", now.Link.QueuedBytes),
        new("capacity_bps", "What this end could now send, for a video encoder to follow.", now.Link.CapacityBitsPerSecond),
        new("delay_s", "Mean time that the packets of busy flows lately took to reach the peer.", now.Link.DelaySeconds),
        new("sparse_delay_s", "Mean time that the packets of sparse flows lately took.", now.Link.UrgentDelaySeconds),
        new("queue_delay_s", "How long the oldest packet in the queue has waited.", now.Link.QueueDelaySeconds),
        new("wire_format", "The version of the link's messages that the two ends use.", now.Link.WireFormat),
        new("round_trip_s", "From the end of a burst to its answer.", now.Link.RoundTripSeconds),
        new("last_heard_s", "Time since the peer's last frame.", now.Link.SecondsSinceHeard),
    ];

    private static Reading[] Channel(LinkStatus link, double sampleRate, double? evmDb) =>
    [
        new("snr_db", "The peer's bursts over the noise in the whole sampled band.", link.Channel?.SnrDb),
        new("sinr_db", "The SINR of the peer's data symbols after equalisation.", link.Budget?.SinrDb),
        new("evm_db", "Error vector magnitude of the last frame.", link.Channel is null ? null : evmDb),
        new("delay_spread_s", "The channel's rms delay spread.", link.Channel?.DelaySpreadSamples / sampleRate),
        new("doppler_hz", "The channel's largest Doppler shift.",
            link.Channel is { IsDopplerUnknown: false } known ? known.Doppler * sampleRate : null),
        new("cfo_hz", "The peer's carrier offset.", link.Channel is null ? null : link.CarrierOffsetHz),
    ];

    private static Reading[] Air(AirDiagnosis? air) =>
    [
        new("interference_db", "The strongest other signal, over the noise.", air?.Strongest?.OverNoiseDb),
        new("interference_loss_ratio", "Share of the band and the time that was cut out with other signals.", air?.LostShare),
    ];

    private static Reading[] Antenna(LinkSnapshot now, int index)
    {
        AntennaQuality? antenna =
            now.Link.Channel is not null && index < now.Node.Antennas.Count ? now.Node.Antennas[index] : null;
        return
        [
            new($"antenna_{index}_sinr_db", $"The SINR of the peer's headers on antenna {index} of two.", antenna?.SinrDb),
            new($"antenna_{index}_level_dbfs", $"The level of the peer's frames on antenna {index} of two.", antenna?.LevelDbfs),
        ];
    }

    private static Reading[] Totals(LinkCounters totals) =>
    [
        Counter("packets_sent", "Packets that the peer acknowledged.", totals.PacketsAcknowledged),
        Counter("packets_delivered", "Packets received from the peer.", totals.PacketsDelivered),
        Counter("packets_dropped", "Packets given up: a long queue, too long a wait, or a lost link.", totals.PacketsDropped),
        Counter("packets_expired", "Those of the dropped packets that outlived max_queue_delay.", totals.PacketsExpired),
        Counter("packets_marked", "Packets sent with ECN's mark of congestion.", totals.PacketsMarked),
        Counter("packets_missed", "Packets of a one-way link that this receiver has missed.", totals.PacketsMissed),
        Counter("frames_repaired", "Lost frames of a one-way link that the erasure code restored.", totals.FramesRepaired),
        Counter("sent_bytes", "Bytes that the peer acknowledged.", totals.BytesAcknowledged),
        Counter("delivered_bytes", "Bytes received from the peer.", totals.BytesDelivered),
        Counter("blocks_sent", "Blocks sent, repeats included.", totals.BlocksSent),
        Counter("blocks_lost", "Blocks sent and not acknowledged.", totals.BlocksLost),
        Counter("frames_rejected", "Frames that were damaged, forged, replayed or another link's.", totals.FramesRejected),
        Counter("replies_missed", "Bursts that the peer did not answer.", totals.RepliesMissed),
        Counter("sessions", "Times that the link came up.", totals.Sessions),
    ];

    private static Reading[] Radio(LinkSnapshot now) =>
    [
        new("rx_gain_db", "The radio's receive gain.", now.Node.Radio.ReceiveGainDb),
        new("rx_level_dbfs", "The level at the radio's converter.", now.Node.Radio.LevelDbfs),
        new("passes", "The passes that the receiver has time to give each block.", now.Node.Passes),
        new("modem_load_ratio", "Share of the time that the modem's thread is busy.", now.Node.ModemLoad),
        new("longest_pause_s", "The most CPU time for one step of the modem, in the last minute.", now.Node.LongestPauseSeconds),
        Counter("samples_dropped", "Received samples that the CPU had no time for.", now.Node.Radio.SamplesDropped),
        Counter("radio_overflows", "Gaps that the radio reported in what it received.", now.Node.Radio.Overflows),
        Counter("radio_underflows", "Bursts in which the radio ran out of samples.", now.Node.Radio.Underflows),
        Counter("radio_reopens", "Times that the radio was reopened.", now.Node.Radio.Reopens),
    ];

    private static Reading[] Board(LinkSnapshot now) =>
    [
        Counter("keyed_s", "Time for which the transmitter has been keyed.", now.Keyer.KeyedTime.TotalSeconds),
        Counter("bursts_cut", "Bursts that were unkeyed because they did not end in time.", now.Keyer.BurstsCut),
        new("duty_limit_ratio", "Share of the time that may be keyed, at the present temperature.", now.Keyer.DutyCycleLimit),
        new("cpu_celsius", "The CPU's temperature.", now.Board.CpuCelsius),
        new("supply_volts", "The supply's voltage.", now.Board.SupplyVolts),
        new("supply_amperes", "The supply's current.", now.Board.SupplyAmperes),
    ];

    private static Reading Counter(string key, string help, double value) => new(key, help, value, IsCounter: true);
}
