using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Lab.VirtualAir;

/// <summary>Works out what each virtual radio hears, tick by tick. The legs of its journey repeat for ever.</summary>
/// <param name="sampleRate">The rate in which the legs are described, and the band to which their SNR refers.</param>
internal sealed class Air(IReadOnlyList<ChannelLeg> legs, double sampleRate, int seed)
{
    private const double NoEchoDb = -300;

    private readonly List<Station> _stations = [];
    private readonly NoiseSource _noise = new(seed);
    private int _legIndex;
    private double _samplesInLeg;
    private int _nextSeed = seed;

    public IReadOnlyList<Station> Stations => _stations;

    public long Ticks { get; private set; }

    public void Add(Station station) => _stations.Add(station);

    public void Remove(Station station)
    {
        _stations.Remove(station);
        _stations.ForEach(other => other.Paths.Remove(station));
        station.Dispose();
    }

    /// <summary>Fills in every station's <see cref="Station.Heard"/>, once all have told their tick.</summary>
    public void Mix()
    {
        double noiseDensity = FrameTransmitter.MeanPower / Decibels.ToPower(legs[_legIndex].SnrDb) / sampleRate;
        foreach (Station to in _stations)
        {
            foreach (Station from in _stations)
            {
                Carry(from, to);
            }

            _noise.Add(to.Heard, noiseDensity * to.Tick.Rate);
        }

        Ticks++;
        _samplesInLeg += AirTick.Seconds * sampleRate;
        if (legs.Count > 1 && _samplesInLeg >= legs[_legIndex].Samples)
        {
            _legIndex = (_legIndex + 1) % legs.Count;
            _samplesInLeg = 0;
            _stations.ForEach(station => station.Paths.Clear());
        }
    }

    private void Carry(Station from, Station to)
    {
        bool isEcho = from == to;
        if ((isEcho && to.Tick.EchoDb < NoEchoDb) || !AirPath.Exists(from.Tick, to.Tick))
        {
            return;
        }

        if (!to.Paths.TryGetValue(from, out AirPath? path) || !path.Joins(from.Tick, to.Tick))
        {
            if (from.Sent.IsEmpty)
            {
                return;
            }

            ScatteringFunction channel = isEcho ? ScatteringFunction.Ideal : legs[_legIndex].Channel;
            to.Paths[from] = path = new AirPath(from.Tick, to.Tick, channel, sampleRate, unchecked(_nextSeed++));
        }

        path.Carry(from, to.Heard, isEcho ? (float)Math.Sqrt(Decibels.ToPower(to.Tick.EchoDb)) : 1);
    }
}
