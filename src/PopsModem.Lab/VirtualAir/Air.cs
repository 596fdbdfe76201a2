using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Lab.VirtualAir;

/// <summary>Works out what each virtual radio hears, tick by tick. The legs of its journey repeat for ever.</summary>
/// <param name="sampleRate">The rate in which the legs are described, and the band to which their SNR refers.</param>
/// <param name="backLegs">
/// What node A hears through, if it is not the same. A is the first radio to join, or the next to join once that has left.
/// </param>
internal sealed class Air(IReadOnlyList<ChannelLeg> legs, double sampleRate, int seed, IReadOnlyList<ChannelLeg>? backLegs = null)
{
    private const double NoEchoDb = -300;

    private readonly List<Station> _stations = [];
    private readonly NoiseSource _noise = new(seed);
    private readonly SplitMix _impairmentSeeds = new(seed, RandomStream.VirtualAir);
    private readonly Dictionary<Station, int> _seeds = [];
    private Station? _nodeA;
    private int _legIndex;
    private double _samplesInLeg;
    private int _nextSeed = seed;

    public IReadOnlyList<Station> Stations => _stations;

    public long Ticks { get; private set; }

    public void Add(Station station)
    {
        _stations.Add(station);
        _seeds[station] = (int)_impairmentSeeds.Next();
        _nodeA ??= station;
    }

    public void Remove(Station station)
    {
        _stations.Remove(station);
        _seeds.Remove(station);
        _nodeA = _nodeA == station ? null : _nodeA;
        foreach (AirAntenna antenna in _stations.SelectMany(other => other.Antennas))
        {
            antenna.Paths.Remove(station);
        }

        station.Dispose();
    }

    /// <summary>Fills in what every station hears, once all have told their tick.</summary>
    public void Mix()
    {
        foreach (Station to in _stations)
        {
            for (int antenna = 0; antenna < to.Antennas.Count; antenna++)
            {
                Mix(to, antenna);
            }
        }

        Ticks++;
        _samplesInLeg += AirTick.Seconds * sampleRate;
        if (legs.Count > 1 && _samplesInLeg >= legs[_legIndex].Samples)
        {
            _legIndex = (_legIndex + 1) % legs.Count;
            _samplesInLeg = 0;
            foreach (AirAntenna antenna in _stations.SelectMany(station => station.Antennas))
            {
                antenna.Reset();
            }

            _stations.ForEach(station => _seeds[station] = (int)_impairmentSeeds.Next());
        }
    }

    private void Mix(Station to, int antenna)
    {
        ChannelLeg leg = (to == _nodeA ? backLegs ?? legs : legs)[_legIndex];
        Span<IqSample> heard = to.Heard(antenna);
        foreach (Station from in _stations)
        {
            Carry(from, to, antenna, leg);
        }

        _noise.Add(heard, FrameTransmitter.MeanPower / Decibels.ToPower(leg.SnrDb) / sampleRate * to.Tick.Rate);
        if (!leg.Impairments.IsNone)
        {
            to.Antennas[antenna].Impair(heard, to.Tick, CarrierHz(to), leg.Impairments, sampleRate, _seeds[to]);
        }
    }

    private void Carry(Station from, Station to, int antenna, ChannelLeg leg)
    {
        bool isEcho = from == to;
        if ((isEcho && to.Tick.EchoDb < NoEchoDb) || !AirPath.Exists(from.Tick, to.Tick))
        {
            return;
        }

        Dictionary<Station, AirPath> paths = to.Antennas[antenna].Paths;
        if (!paths.TryGetValue(from, out AirPath? path) || !path.Joins(from.Tick, to.Tick))
        {
            if (from.Sent.IsEmpty)
            {
                return;
            }

            ChannelLeg way = isEcho ? leg with { Channel = ScatteringFunction.Ideal } : leg;
            path = new AirPath(from.Tick, to.Tick, way, sampleRate, unchecked(_nextSeed++));
            paths[from] = path;
        }

        path.Carry(from, to.Heard(antenna), isEcho ? (float)Math.Sqrt(Decibels.ToPower(to.Tick.EchoDb)) : 1);
    }

    /// <summary>
    /// Where an interferer's offset counts from, above a station's tuning. A receiver may be tuned beside the link to keep its DC
    /// out of it, but a transmitter never is: so it is the carrier of the first one in its band.
    /// </summary>
    private double CarrierHz(Station to)
    {
        foreach (Station from in _stations)
        {
            if (Math.Abs(from.Tick.TransmitHz - to.Tick.ReceiveHz) < to.Tick.Rate / 2)
            {
                return from.Tick.TransmitHz - to.Tick.ReceiveHz;
            }
        }

        return 0;
    }
}
