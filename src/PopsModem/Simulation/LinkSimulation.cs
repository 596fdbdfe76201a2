using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Receive;

namespace PopsModem.Simulation;

/// <summary>Runs two linked nodes in simulated time, through real samples. The nodes learn nothing but what they hear.</summary>
internal sealed class LinkSimulation
{
    private const int MostTimelinePoints = 1000;

    private readonly Scenario _scenario;
    private readonly SimulatedStation _a;
    private readonly SimulatedStation _b;
    private readonly FlowSource[] _sources;
    private readonly List<TimelinePoint> _timeline = [];
    private readonly long _timelineStep;
    private Dictionary<Mode, long> _modeSamples = [];
    private long _now;

    private LinkSimulation(Scenario scenario)
    {
        scenario.Validate();
        _scenario = scenario;
        _a = new SimulatedStation(scenario, NodeName.A);
        _b = new SimulatedStation(scenario, NodeName.B);
        _sources = [_a.Sources[0], _b.Sources[0], .. _a.Sources.Skip(1), .. _b.Sources.Skip(1)];
        _a.Peer = _b;
        _b.Peer = _a;
        _a.FrameHeard += CountMode;
        _b.FrameHeard += CountMode;
        _timelineStep = Math.Max(scenario.Link.MaxFrameSamples / 2, scenario.Samples / MostTimelinePoints);
    }

    private long DeliveredBytes => _a.DeliveredBytes + _b.DeliveredBytes;

    /// <param name="onProgress">Called often, with the share that is done. It may throw to end the run.</param>
    public static SimulationResult Run(Scenario scenario, Action<double>? onProgress = null)
    {
        LinkSimulation simulation = new(scenario);
        List<LegResult> legs = [.. scenario.Legs.Select((leg, index) => simulation.RunLeg(leg, index, onProgress))];
        return simulation.Finish(legs);
    }

    private LegResult RunLeg(ChannelLeg leg, int index, Action<double>? onProgress)
    {
        foreach (Restart restart in _scenario.Restarts.Where(restart => restart.LegIndex == index))
        {
            (restart.Node == NodeName.A ? _a : _b).Restart();
        }

        long end = _now + leg.Samples;
        long bytesBefore = DeliveredBytes;
        double total = _scenario.Samples;
        _modeSamples = [];
        while (_now < end)
        {
            if (_now >= _timeline.Count * _timelineStep)
            {
                Record(index);
            }

            Step(end);
            onProgress?.Invoke(_now / total);
        }

        return new LegResult(leg, DeliveredBytes - bytesBefore, _modeSamples, _b.Node.GetStatus().Channel);
    }

    private void Step(long end)
    {
        _a.Transmit();
        _b.Transmit();
        long steady = Math.Min(_a.SteadySamples(), _b.SteadySamples());
        int samples = (int)Math.Min(Math.Min(SimulatedStation.StepSamples, end - _now), steady);
        _a.Listen(_now, samples);
        _b.Listen(_now, samples);
        _now += samples;
    }

    private void Record(int legIndex) => _timeline.Add(new TimelinePoint(
        _now,
        legIndex,
        _a.DeliveredBytes,
        _b.Node.GetStatus().Channel,
        _a.Node.GetStatus().TxMode,
        [.. _sources.Select(source => source.Ledger.TakeWorstDelay())]));

    private void CountMode(ReceivedFrame frame)
    {
        if (frame.Header.BlockCount > 0)
        {
            Mode mode = new(frame.Header.EntryIndex, frame.Header.Mcs);
            _modeSamples[mode] = _modeSamples.GetValueOrDefault(mode) + frame.SampleCount;
        }
    }

    private SimulationResult Finish(List<LegResult> legs)
    {
        Record(legs.Count - 1);
        Array.ForEach(_sources, source => source.Ledger.IsClosing = true);
        _a.Stop();
        _b.Stop();
        return new SimulationResult(_scenario, _sources, [.. _a.Lives, .. _b.Lives], legs, _timeline);
    }
}
