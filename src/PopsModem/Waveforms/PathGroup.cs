using PopsModem.Channels;

namespace PopsModem.Waveforms;

/// <summary>Paths that differ only by whole samples of delay, so that all see one and the same distorted pulse.</summary>
/// <param name="Fraction">The part of a sample, from 0 to 1, that adds to each of the delays.</param>
/// <param name="Shift">The centre of their Doppler spectrum, in cycles a sample.</param>
/// <param name="Delays">In whole samples, ascending.</param>
internal sealed record PathGroup(double Fraction, double Shift, DopplerSpectrum Spectrum, int[] Delays, double[] Powers)
{
    /// <summary>
    /// Delays are told apart to this many steps a sample, so that 300 ns at 10 MS/s is 3 samples and not 2.9999….
    /// </summary>
    private const int StepsPerSample = 1 << 16;

    public static PathGroup[] Of(ScatteringFunction channel, SyncErrors errors = default)
    {
        errors.Check();
        ChannelPath[] paths = [.. channel.Paths.Where(path => path.Power > 0)
            .Select(path => path with { DopplerShift = path.DopplerShift + errors.CarrierOffset })];

        // Mirror images count as one path with an even spectrum, which keeps the arithmetic and the best pulses real.
        bool isEven = paths.Order(PathOrder).SequenceEqual(
            paths.Select(path => path with { DopplerShift = -path.DopplerShift }).Order(PathOrder));
        Dictionary<(double, double), DopplerSpectrum> spectra = [];
        DopplerSpectrum SpectrumOf(ChannelPath path)
        {
            (double Spread, double Split) key = (path.DopplerSpread, isEven ? Math.Abs(path.DopplerShift) : 0);
            spectra.TryAdd(key, new DopplerSpectrum(key.Spread, key.Split, errors.CarrierRange));
            return spectra[key];
        }

        return
        [
            .. from path in paths
               let spectrum = SpectrumOf(path)
               from error in errors.TimingErrors()
               let steps = (long)Math.Round((path.DelaySamples + error.Samples) * StepsPerSample)
               let fraction = (double)(steps & (StepsPerSample - 1)) / StepsPerSample
               group (Delay: (int)Math.Floor((double)steps / StepsPerSample), Power: path.Power * error.Weight)
                   by (fraction, shift: isEven ? 0 : path.DopplerShift, spectrum) into alike
               let taps = alike.GroupBy(tap => tap.Delay, tap => tap.Power).OrderBy(tap => tap.Key).ToArray()
               select new PathGroup(
                   alike.Key.fraction, alike.Key.shift, alike.Key.spectrum,
                   [.. taps.Select(tap => tap.Key)], [.. taps.Select(tap => tap.Sum())]),
        ];
    }

    /// <summary>2 if the groups turn a real pulse into a complex one, else 1.</summary>
    public static int PlanesFor(IEnumerable<PathGroup> groups) => groups.Any(group => group.Shift != 0) ? 2 : 1;

    private static Comparer<ChannelPath> PathOrder { get; } = Comparer<ChannelPath>.Create((a, b) =>
        (a.DelaySamples, a.DopplerShift, a.DopplerSpread, a.Power)
            .CompareTo((b.DelaySamples, b.DopplerShift, b.DopplerSpread, b.Power)));
}
