using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>Applies what happens at one receive antenna: phase noise, then other people's signals, then IQ imbalance.</summary>
/// <remarks>The antennas of one seed share a synthesiser, and hear the same interferers in different phases.</remarks>
internal sealed class ReceiverImpairments
{
    private readonly PhaseNoise? _phaseNoise;
    private readonly InterfererSource[] _interferers;
    private readonly float _qFromQ;
    private readonly float _qFromI;

    /// <param name="signalPower">The mean power of a burst, to which each SIR refers.</param>
    public ReceiverImpairments(Impairments impairments, double signalPower, int seed, int antenna = 0)
    {
        SplitMix seeds = new(seed, RandomStream.ReceiverImpairments);
        int phaseSeed = (int)seeds.Next();
        _phaseNoise = impairments.PhaseNoiseDegrees > 0
            ? new PhaseNoise(impairments.PhaseNoiseDegrees, impairments.PhaseNoiseCorner, phaseSeed)
            : null;
        _interferers =
        [
            .. impairments.Interferers.Select(interferer => (Interferer: interferer, Seed: (int)seeds.Next()))
                .Where(each => (each.Interferer.Antenna ?? antenna) == antenna)
                .Select(each => new InterfererSource(each.Interferer, signalPower, each.Seed, antenna)),
        ];
        double gain = Math.Sqrt(Decibels.ToPower(impairments.IqGainDb));
        (double sin, double cos) = Math.SinCos(double.DegreesToRadians(impairments.IqPhaseDegrees));
        _qFromQ = (float)(gain * cos);
        _qFromI = (float)(gain * sin);
    }

    public void Apply(Span<IqSample> samples)
    {
        _phaseNoise?.Apply(samples);
        foreach (InterfererSource interferer in _interferers)
        {
            interferer.Add(samples);
        }

        if (_qFromQ != 1 || _qFromI != 0)
        {
            foreach (ref IqSample sample in samples)
            {
                sample = new IqSample(sample.I, (_qFromQ * sample.Q) + (_qFromI * sample.I));
            }
        }
    }

    /// <summary>Lets time pass with nothing heard.</summary>
    public void Skip(long samples)
    {
        _phaseNoise?.Skip(samples);
        foreach (InterfererSource interferer in _interferers)
        {
            interferer.Skip(samples);
        }
    }
}
