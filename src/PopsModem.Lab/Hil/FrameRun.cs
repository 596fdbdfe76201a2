using MathNet.Numerics.Statistics;
using PopsModem.Hardware.Radios;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;

namespace PopsModem.Lab.Hil;

/// <summary>What the receiver made of one good frame.</summary>
/// <param name="LatencySeconds">From handing the frame to one radio until its start came out of the other.</param>
/// <param name="LevelDb">Its power at the antenna, on a scale of no fixed origin: dBFS less the receiver's gain.</param>
internal readonly record struct HeardFrame(
    int Number, double LatencySeconds, double SnrDb, double EvmDb, double LevelDb, double CarrierPpm, double ClockPpm);

/// <summary>Sends a plan's frames from one radio to another. All timing is by the receiving radio's samples.</summary>
internal sealed class FrameRun
{
    private const double WarmUpSeconds = 0.03;
    private const double GapSeconds = 0.003;
    private const int MostHoldBackMilliseconds = 500;

    private readonly FramePlan _plan;
    private readonly Trial _trial;
    private readonly Radio _sender;
    private readonly Radio _listener;
    private readonly EvmMeter _evm = new();
    private readonly FrameReceiver _receiver;
    private readonly FrameTransmitter _transmitter;
    private readonly SoftwareFading? _fading;
    private readonly IqSample[] _frame;
    private readonly List<double> _sentAt = [];
    private readonly Dictionary<int, HeardFrame> _heard = [];
    private long _samplesProcessed;

    private FrameRun(FramePlan plan, Trial trial, Radio sender, Radio listener)
    {
        _plan = plan;
        _trial = trial;
        _sender = sender;
        _listener = listener;
        _transmitter = new FrameTransmitter(sender.Settings.TransmitLevel);
        _receiver = new FrameReceiver([plan.Format.Codebook], new ChannelMemory(), OnFrame);
        _fading = plan.Fading is null ? null : new SoftwareFading(plan.Fading, seed: 1);
        _frame = new IqSample[plan.Format.SampleCount];
    }

    public IReadOnlyCollection<HeardFrame> Heard => _heard.Values;

    public double Loss => 1 - ((double)_heard.Count / _plan.Count);

    /// <summary>Frames that passed their check but were not what was sent, or came twice.</summary>
    public int Corrupted { get; private set; }

    /// <summary>Equalised symbols of the last frame.</summary>
    public IReadOnlyList<(double I, double Q)> Constellation { get; private set; } = [];

    private double Seconds => _receiver.SamplesSeen / _listener.Settings.SampleRate;

    /// <summary>Opens the radios, runs the plan, records the radios' counts in the trial, and closes them.</summary>
    public static FrameRun Execute(
        FramePlan plan, Trial trial, RadioSettings from, RadioSettings to, Action<ReadOnlySpan<IqSample>>? onSamples = null)
    {
        bool isLoop = trial.First.Name == trial.Second.Name;
        using Radio? sender = isLoop ? null : Radio.Open(from, RadioUse.Transmit, trial.Log);
        using Radio listener = Radio.Open(to, isLoop ? RadioUse.Both : RadioUse.Receive, trial.Log);
        FrameRun run = new(plan, trial, sender ?? listener, listener);
        trial.CaptureRate = to.SampleRate;
        run.Run(onSamples);
        trial.MeasureRadios(sender is null ? [listener.Status()] : [sender.Status(), listener.Status()]);
        return run;
    }

    /// <summary>The median over the good frames that show a figure; NaN if there are none.</summary>
    public double Median(Func<HeardFrame, double> figure) => Heard.Select(figure).Where(double.IsFinite).Median();

    private void Run(Action<ReadOnlySpan<IqSample>>? onSamples)
    {
        for (double dueSeconds = WarmUpSeconds; _heard.Count < _plan.Count && Seconds < dueSeconds + _plan.TimeoutSeconds;)
        {
            _trial.Cancellation.ThrowIfCancellationRequested();
            if (_sentAt.Count < _plan.Count && Seconds >= dueSeconds && _sender.CanSend)
            {
                dueSeconds = Seconds + SendNext() + GapSeconds;
            }

            ReadOnlySpan<IqSample> samples = _listener.Receive(out long gapAfter).First;
            _trial.Capture(samples);
            onSamples?.Invoke(samples);
            _receiver.Process(samples);
            if (gapAfter > 0)
            {
                _receiver.Skip(gapAfter);
            }

            HoldBack(samples.Length);
        }

        _receiver.Flush();
    }

    /// <summary>Returns how long the burst lasts.</summary>
    private double SendNext()
    {
        RadioSettings settings = _sender.Settings;
        _transmitter.Write(_plan.Format, [], _plan.Payload(_sentAt.Count), _frame);
        ReadOnlySpan<IqSample> burst = _fading is null ? _frame : _fading.Apply(_frame, (long)(Seconds * settings.SampleRate));
        _sentAt.Add(Seconds);
        _sender.TrySend(burst);
        _sender.WaitUntilSending(_trial.Cancellation);
        return (burst.Length / settings.SampleRate) + settings.LeadIn.Seconds + settings.Tail.Seconds
            + (settings.PadBursts ? _sender.TransmitBufferSeconds : 0);
    }

    /// <summary>Plays a slow CPU, by the radio's clock. A radio that waits for its reader, or has died, ends the wait.</summary>
    private void HoldBack(int samples)
    {
        _samplesProcessed += samples;
        double dueSeconds = _samplesProcessed / _listener.Settings.SampleRate / _plan.CpuShare;
        for (int waits = 0; _plan.CpuShare < 1 && waits < MostHoldBackMilliseconds; waits++)
        {
            RadioStatus status = _listener.Status();
            if (status.SamplesReceived / status.RadioRate >= dueSeconds)
            {
                return;
            }

            Thread.Sleep(1);
        }
    }

    private void OnFrame(ReceivedFrame frame)
    {
        if (frame.Header != _plan.Format.Header)
        {
            return;
        }

        SplitSpan symbols = frame.Constellation;
        Constellation = [.. symbols.Re.ToArray().Zip(symbols.Im.ToArray(), (i, q) => ((double)i, (double)q))];
        if (!frame.IsBlockOk(0))
        {
            return;
        }

        int number = BitConverter.ToInt32(frame.Block(0));
        if ((uint)number >= _sentAt.Count || _heard.ContainsKey(number) || !frame.Block(0).SequenceEqual(_plan.Payload(number)))
        {
            Corrupted++;
            return;
        }

        RadioSettings settings = _listener.Settings;
        RadioStatus radio = _listener.Status();
        _heard[number] = new HeardFrame(
            number,
            (frame.StartSample / settings.SampleRate) - _sentAt[number],
            frame.SnrDb,
            _evm.MeasureDb(frame),
            Decibels.FromPower(frame.SignalPower) - radio.ReceiveGainDb,
            ((frame.CarrierOffset * settings.SampleRate) + radio.TuningErrorHz) / settings.FrequencyHz!.Value * 1e6,
            frame.ClockPpm == 0 ? double.NaN : frame.ClockPpm);
    }
}
