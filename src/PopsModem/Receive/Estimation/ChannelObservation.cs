using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Transmit;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// What one frame shows of the channel. All but <see cref="Payload"/> and <see cref="Power"/> comes from the header, which is
/// the same in every frame: so the statistics do not depend on the waveform and MCS in use.
/// </summary>
internal sealed class ChannelObservation(HeaderGeometry geometry)
{
    /// <summary>
    /// The delay tallies' bins. They are half a sample wide, and <see cref="CentreBin"/> is the frame's mean delay.
    /// </summary>
    public const int DelayBins = 256;
    public const int CentreBin = DelayBins / 2;
    public const double BinSamples = 0.5;

    private BlockErrors _errors;

    public HeaderGeometry Geometry => geometry;

    /// <summary>The power that 1 stands for in the tallies, which are measured after a gain.</summary>
    public double Scale { get; set; }

    public long StartSample { get; set; }

    public Mcs Mcs { get; set; } = Mcs.Default;

    /// <summary>The level that the sender says it uses, for a caller that knows to set. It stays from frame to frame.</summary>
    public TransmitLevel? DeclaredLevel { get; set; }

    /// <summary>The frame's mean power, noise included.</summary>
    public double Power { get; set; }

    /// <summary>
    /// The noise power that the empty band below the signal and that above it imply, over the whole sampled band; and that
    /// which the very edge of the band does, which is lower where a filter droops.
    /// </summary>
    public (double Below, double Above, double Edge) GuardNoise { get; set; }

    /// <summary>From 0 to 1: how like the last frame's the spectra of those two bands are.</summary>
    public (double Below, double Above) GuardLikeness { get; set; }

    /// <summary>The share of the header's samples that were blanked, which is as much error in each of its symbols.</summary>
    public double BlankedShare { get; set; }

    /// <summary>Σ r² over some samples of the payload, scaled to unit power, and their number. In most frames, none.</summary>
    public (Complex Sum, int Samples) Circularity { get; set; }

    /// <summary>The power of a header symbol, and of the noise and self-interference in one.</summary>
    public (double Signal, double Noise) HeaderSymbol { get; set; }

    /// <summary>
    /// A header symbol's SINR on the antenna that all else here is of, and on the other. Zeros with one antenna.
    /// </summary>
    public (double Lead, double Other) AntennaSinr { get; set; }

    /// <summary>The mean of the second and of the fourth power of a header symbol's magnitude, as received.</summary>
    public (double Second, double Fourth) Moments { get; set; }

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset { get; set; }

    /// <summary>The power at each delay, noise included; 0 outside the stretch of delays that the header resolves.</summary>
    public float[] DelayPower { get; } = new float[DelayBins];

    /// <summary>The part of that power which is the same one symbol later, and so holds no noise.</summary>
    public float[] SteadyDelayPower { get; } = new float[DelayBins];

    /// <summary>The power on each even subcarrier in the header's first and third slots.</summary>
    public float[] EarlyPowers { get; } = new float[geometry.Points];

    /// <summary>The same in its fifth and seventh.</summary>
    public float[] LatePowers { get; } = new float[geometry.Points];

    public TimeCorrelation Header { get; } = new();

    /// <summary>Empty if the payload's waveform is unknown.</summary>
    public TimeCorrelation Payload { get; } = new();

    /// <summary>Empty too if the payload has few rows of pilots.</summary>
    public DopplerPeriodogram Change { get; } = new();

    /// <inheritdoc cref="Change"/>
    public CommonModeSpectrum CommonMode { get; } = new();

    /// <summary>The true error of the blocks that were measured. In most frames none is.</summary>
    public ref BlockErrors Errors => ref _errors;

    /// <summary>The part of that error which is a copy of the signal, at each delay in samples.</summary>
    public float[] Echoes { get; } = new float[EchoCorrelator.Delays];

    /// <summary>The payload that those blocks were in.</summary>
    public Segment MeasuredPayload { get; set; }

    public static double DelayOf(int bin) => (bin - CentreBin) * BinSamples;

    public void ClearPayload()
    {
        Payload.Clear();
        Change.Clear();
        CommonMode.Clear();
        Circularity = default;
        _errors = default;
        Array.Clear(Echoes);
    }
}
