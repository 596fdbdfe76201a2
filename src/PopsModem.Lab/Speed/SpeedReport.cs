namespace PopsModem.Lab.Speed;

/// <summary>How fast the modem runs on one thread of this CPU. Rates are in millions a CPU-second.</summary>
internal sealed class SpeedReport
{
    /// <summary>
    /// The share of a core that the modem may count on. The rest is for the radio's driver, the network and peaks.
    /// </summary>
    public const double CoreShare = 0.5;

    public const double LinkRate = 1e6;

    // The link's own, a Pluto's and a HackRF's.
    private static readonly double[] RadioRates = [LinkRate, 2.5e6, 8e6];

    /// <param name="onProgress">Told the name of each measurement as it starts.</param>
    public SpeedReport(CpuMeter meter, Action<string> onProgress)
    {
        double Measure(string name, Func<long> step)
        {
            onProgress(name);
            return meter.MillionsPerSecond(step);
        }

        SynthesisMsps = Measure("synthesis", KernelWorkloads.Synthesis());
        AnalysisMsps = Measure("analysis", KernelWorkloads.Analysis());
        LdpcMbps = Measure("LDPC", KernelWorkloads.Ldpc());
        FadingMsps = Measure("fading", KernelWorkloads.Fading());

        Func<long> transmit = FrameWorkloads.Transmit();
        Reception clear = FrameWorkloads.Clear(), marginal = FrameWorkloads.Marginal(), iterated = FrameWorkloads.Iterated();
        TransmitMsps = Measure("transmitter", transmit);
        ReceiveMsps = Measure("receiver", clear.Play);
        MarginalReceiveMsps = Measure("receiver, weak signal", marginal.Play);
        IteratedReceiveMsps = Measure("receiver, further passes", iterated.Play);
        IdleReceiveMsps = Measure("receiver, in noise", FrameWorkloads.Idle().Play);

        onProgress("a whole node");
        NodeLoad node = new(meter);
        double modemLoad = node.Modem(LinkRate);
        SustainableSampleRate = CoreShare * node.FastestRate();
        double LoadAt(double radioRate) =>
            modemLoad + RadioLoad.Measure(meter, new() { SampleRate = LinkRate, RadioRate = radioRate }, node.SendingShare);
        NodeLoads = [.. RadioRates.Select(radioRate => (radioRate, LoadAt(radioRate)))];

        long allocated = GC.GetAllocatedBytesForCurrentThread();
        _ = transmit() + clear.Play() + marginal.Play() + iterated.Play();
        allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        AllocatedBytesPerFrame = allocated / ((3.0 * FrameWorkloads.FramesInStream) + iterated.FramesInStream);
        LongestBlockSeconds = FrameWorkloads.Changing().LongestBlockSeconds();
        DecodedShare = clear.Finish();
        MarginalDecodedShare = marginal.Finish();
        IteratedDecodedShare = iterated.Finish();
    }

    public double SynthesisMsps { get; }

    public double AnalysisMsps { get; }

    public double LdpcMbps { get; }

    public double FadingMsps { get; }

    public double TransmitMsps { get; }

    public double ReceiveMsps { get; }

    public double MarginalReceiveMsps { get; }

    public double IteratedReceiveMsps { get; }

    public double IdleReceiveMsps { get; }

    public double AllocatedBytesPerFrame { get; }

    /// <summary>On a new receiver, which meets every waveform and channel for the first time.</summary>
    public double LongestBlockSeconds { get; }

    /// <summary>Of the frames behind <see cref="ReceiveMsps"/>. Unless it is 1, that figure means nothing.</summary>
    public double DecodedShare { get; }

    public double MarginalDecodedShare { get; }

    public double IteratedDecodedShare { get; }

    /// <summary>The share of a core that a node's own code takes under TCP at <see cref="LinkRate"/>.</summary>
    public IReadOnlyList<(double RadioRate, double Load)> NodeLoads { get; }

    /// <summary>The link rate at which the modem alone takes <see cref="CoreShare"/> of a core.</summary>
    public double SustainableSampleRate { get; }
}
