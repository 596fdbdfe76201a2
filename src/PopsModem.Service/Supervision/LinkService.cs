using System.Diagnostics;
using System.Runtime;
using Microsoft.Extensions.Logging;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Network;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Receive;
using PopsModem.Service.Configuration;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Service.Supervision;

/// <summary>
/// One end of the IP link: joins the TUN interface, the modem on its radio, and the board, until it is told to stop.
/// </summary>
internal sealed class LinkService(LinkConfiguration configuration, ILogger log)
{
    /// <summary>
    /// Counted in ticks and not in time, so that a machine that was suspended is not taken for a stalled modem.
    /// </summary>
    private const int StalledAfterTicks = 10 * LinkSupervisor.TicksPerSecond;

    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1.0 / LinkSupervisor.TicksPerSecond);

    private volatile LinkSupervisor? _supervisor;

    /// <summary>Sees the samples that the node listens to, on the modem's thread.</summary>
    public Action<ReadOnlySpan<IqSample>>? OnHeard { get; init; }

    /// <summary>Sees each of the peer's frames, on the modem's thread.</summary>
    public Action<ReceivedFrame>? OnFrame { get; init; }

    /// <summary>The link a moment ago; null while it is starting.</summary>
    public LinkSnapshot? Snapshot => _supervisor?.Snapshot;

    /// <summary>Runs the link. The radio is opened last, so nothing radiates unless all else is in order.</summary>
    /// <returns>True if it stopped because it was asked to; false if it failed, and logged why.</returns>
    public bool Run(CancellationToken stop)
    {
        BoardSettings board = configuration.Board;
        using GpioOutputs outputs = new(board, GpioChips.Open);
        using ExitGuard guard = new(outputs.Dispose);
        using Keyer keyer = Keyer.Start(configuration.Limits, board.KeyedLines, outputs, log);
        using BoardSensors sensors = BoardSensors.Open(board, log);
        using SystemdNotifier systemd = new(Environment.GetEnvironmentVariable);
        using TunInterface tun = TunInterface.Create(configuration.Network);
        LinkSupervisor supervisor =
            new(keyer, sensors, board.Led is { } led ? lit => outputs.Set(led, lit) : _ => { }, systemd, log)
            {
                SetCarrier = tun.SetCarrier,
            };

        // A new waveform's tables are large enough to set off a full collection, in a step that is already one of the longest.
        // So only the link's own, between two steps, is full.
        GCSettings.LatencyMode = GCLatencyMode.LowLatency;
        using RadioLink radio = new(configuration.Link, configuration.Radio, new RadioLinkHooks
        {
            OnPacket = packet => tun.TryWrite(packet),
            OnSamples = (samples, skipped) => OnHeard?.Invoke(samples[skipped..]),
            OnFrame = (frame, isFromPeer) => (isFromPeer ? OnFrame : null)?.Invoke(frame),
            Keyer = keyer,
            Log = log,
        });

        Announce(tun);
        supervisor.Tick(TimeSpan.Zero, radio.Heartbeat, radio.Status());
        _supervisor = supervisor;
        using CancellationTokenSource stopHelpers = new();
        CancellationToken stopped = stopHelpers.Token;
        Task[] helpers =
        [
            NamedThread.Start("tun", () => PumpPackets(tun, radio, stopped)),
            NamedThread.Start("supervisor", () => Supervise(supervisor, radio, stopped)),
        ];
        try
        {
            systemd.Ready();
            return Watch(radio, [radio.Completion, .. helpers], stop);
        }
        finally
        {
            // Closing a radio can hang, so the key goes first.
            keyer.Dispose();
            systemd.Stopping();
            stopHelpers.Cancel();
            Task.WaitAny([Task.WhenAll(helpers)], 4 * TickInterval);
        }
    }

    private static void PumpPackets(TunInterface tun, RadioLink radio, CancellationToken stop)
    {
        byte[] packet = new byte[LinkSettings.MaxPacketBytes];
        while (!stop.IsCancellationRequested)
        {
            if (tun.Read(packet, TickInterval) is > 0 and int length)
            {
                radio.TrySend(packet.AsSpan(0, length));
            }
        }
    }

    private static void Supervise(LinkSupervisor supervisor, RadioLink radio, CancellationToken stop)
    {
        long start = Stopwatch.GetTimestamp();
        AirDiagnosis? air = null;
        for (long tick = 1; !stop.WaitHandle.WaitOne(TickInterval); tick++)
        {
            air = tick % LinkSupervisor.TicksPerSecond == 0 ? radio.Diagnose() : air;
            supervisor.Tick(Stopwatch.GetElapsedTime(start), radio.Heartbeat, radio.Status() with { Air = air });
        }
    }

    /// <summary>Waits for a reason to stop. It takes no lock, which a stalled modem might hold.</summary>
    private bool Watch(RadioLink radio, Task[] threads, CancellationToken stop)
    {
        long heartbeat = radio.Heartbeat;
        int quietTicks = 0;
        while (!stop.WaitHandle.WaitOne(TickInterval))
        {
            if (threads.FirstOrDefault(thread => thread.IsFaulted)?.Exception?.GetBaseException() is { } error)
            {
                log.Error(error is IOException or BadInputException ? error.Message : $"The link has failed: {error}");
                return false;
            }

            quietTicks = radio.Heartbeat == heartbeat ? quietTicks + 1 : 0;
            heartbeat = radio.Heartbeat;
            if (quietTicks == StalledAfterTicks)
            {
                log.Error("The modem's thread has stalled. Unkeying, and stopping.");
                return false;
            }
        }

        log.Info("Stopping.");
        return true;
    }

    private void Announce(TunInterface tun)
    {
        RadioSettings radio = configuration.Radio;
        string Hertz(double? value) => Quantity.Format(value!.Value, Unit.Hertz, digits: 9);
        string duplex = radio.TransmitFrequencyHz is null
            ? "in half duplex"
            : $"and sending on {Hertz(radio.TransmitFrequencyHz)}";
        string addresses =
            string.Join(", ", configuration.Network.Addresses.Select(address => $"{address}").DefaultIfEmpty("no address"));
        log.Info($"{tun.Name} ({addresses}) is on {Hertz(radio.FrequencyHz)} {duplex}, sampled at {Hertz(radio.SampleRate)}.");
        if (configuration.KeyPath is null)
        {
            log.Warning("The link has no key: anyone in range can send packets into this machine.");
        }
    }
}
