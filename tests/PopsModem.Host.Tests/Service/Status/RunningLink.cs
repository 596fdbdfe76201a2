using System.Net;
using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.Link;
using PopsModem.Service.Configuration;
using PopsModem.Service.Diagnosis;
using PopsModem.Service.Status;
using PopsModem.Service.Supervision;
using PopsModem.Signals;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Host.Tests.Service.Status;

/// <summary>The status server on loopback, in front of a made-up link whose peer has a mischievous name.</summary>
internal sealed class RunningLink : IDisposable
{
    public const string PeerName = "<img src=x>\"\\\n\u001b[2J";

    private readonly StatusServer _server;
    private int _looks;

    public RunningLink(LinkDirection direction = LinkDirection.Both)
    {
        SignalTap tap = new(250e3);
        IqSample[] noise = new IqSample[4096];
        new NoiseSource(1).Add(noise, 1e-3);
        tap.AddSamples(noise);
        tap.SetSymbols(new SplitSpan([0.7f, -0.7f, float.NaN], [0.7f, 0.7f, 0]), evmDb: -21.5);
        LinkConfiguration configuration = LinkConfigurationFile.Read(Repository.PathOf("tests/fixtures/link-format-1.toml"));
        configuration = configuration with { Link = configuration.Link with { Direction = direction } };
        _server = new StatusServer(new IPEndPoint(IPAddress.Loopback, 0), new StatusSite(configuration, Look, tap.View).Answer);
    }

    public IPEndPoint Address => _server.Address;

    public LinkState? State { get; set; } = LinkState.Up;

    public AirDiagnosis? Air { get; set; }

    /// <summary>A neighbour that is stronger than the peer, and impulses that are too few to matter much.</summary>
    public static AirDiagnosis Crowded { get; } = new(
        250e3, [new OtherSignal(60e3, 12e3, Duty: 1, OverSignalDb: 10, OverNoiseDb: 34)], new(1e-4, 3, 1, 20, 44), 0.06, null);

    public void Dispose() => _server.Dispose();

    /// <summary>One more packet has been delivered each time.</summary>
    private LinkSnapshot? Look() => State is not { } state ? null : new LinkSnapshot(
        TimeSpan.FromSeconds(60),
        new RadioLinkStatus(
            new LinkStatus
            {
                State = state,
                PeerStationId = PeerName,
                TxWaveform = "all-round",
                RxWaveform = "all-round",
                TxMode = new Mode(0, Mcs.Parse("64qam-2/3")),
                RxMode = new Mode(0, Mcs.Default),
                Channel = new ChannelStatistics(SnrDb: 24, DelaySpreadSamples: 3, Doppler: 1e-3),
                Counters = new LinkCounters { PacketsDelivered = Interlocked.Increment(ref _looks) },
            },
            new RadioStatus { IsOpen = true },
            BuiltInCodebooks.Default,
            ModemLoad: 0.1)
        {
            Air = Air,
            Antennas = [new(SinrDb: 23, LevelDbfs: -21), new(SinrDb: 8, LevelDbfs: -36)],
        },
        new KeyerCounts { DutyCycleLimit = 1 },
        new BoardReadings(CpuCelsius: 55, null, null),
        [.. Enumerable.Repeat(new TrafficSample { Seconds = 1, BytesSent = 250_000, BlocksSent = 100, BlocksLost = 2 }, 60)]);
}
