namespace PopsModem.Hardware.Radios;

/// <summary>
/// A radio's state, and its counts since it was first opened. Samples are at the radio's rate. The radio keeps one up
/// to date, with a single thread writing each member, and hands out copies.
/// </summary>
internal sealed record RadioStatus
{
    /// <summary>False while a radio that has died is being reopened.</summary>
    public bool IsOpen { get; set; }

    public string Driver { get; set; } = "";

    public double RadioRate { get; set; }

    public double ReceiveGainDb { get; set; }

    public double TransmitGainDb { get; set; }

    /// <summary>The mean power of the latest samples.</summary>
    public double LevelDbfs { get; set; } = double.NegativeInfinity;

    /// <summary>The same on the second antenna; null if there is none.</summary>
    public double? SecondLevelDbfs { get; set; }

    /// <summary>How far from the set frequency the carrier search has found the other end.</summary>
    public double TuningErrorHz { get; set; }

    public long SamplesReceived { get; set; }

    public long SamplesSent { get; set; }

    /// <summary>Received, but thrown away because the modem had fallen behind.</summary>
    public long SamplesDropped { get; set; }

    /// <summary>Gaps that the driver reported, or that its timestamps showed.</summary>
    public long Overflows { get; set; }

    public long Underflows { get; set; }

    public long LateBursts { get; set; }

    /// <summary>Bursts that were not sent whole: the keying limits stopped them, or the radio died.</summary>
    public long BurstsRefused { get; set; }

    public long Reopens { get; set; }
}
