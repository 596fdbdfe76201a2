namespace PopsModem.Transmit;

/// <summary>How a transmitter uses its converter's range.</summary>
internal enum TransmitLevel
{
    /// <summary>Every frame has a mean power of -14 dBFS, and is not distorted.</summary>
    Mean,

    /// <summary>Every frame's peaks are reduced, and lie just under full scale: see <see cref="PeakLevel"/>.</summary>
    Peak,
}
