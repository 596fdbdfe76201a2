using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Design;
using PopsModem.Lab.Reports;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Transmit;

namespace PopsModem.Benchmarks;

/// <summary>
/// BLER against SNR for each MCS, on all-round, through the whole receiver: a frame that it does not find is lost too.
/// </summary>
internal static class BlerCurves
{
    private const int BlockBytes = 1500;
    private const int FramesAtOnce = 10;

    // A point ends at so many losses, which is good to a fifth, or at so many frames.
    private const int EnoughLosses = 30;
    private const int MostFrames = 500;

    private const double LowestBler = 0.01;
    private const double HighestSnrDb = 36;

    /// <summary>The signal's share of the sampled band.</summary>
    private const double OccupiedBand = 0.8;

    /// <param name="arguments">The folder for the plots, if they are wanted.</param>
    public static bool Run(string[] arguments)
    {
        Mcs[] schemes = [.. Mcs.Indexed.OrderBy(mcs => mcs.BitsPerSymbol).ThenBy(mcs => mcs.RateFraction)];
        Curve[] still = Cores.Map(schemes, mcs => Measure(mcs, ScatteringFunction.Ideal, stepDb: 0.25));
        Curve[] fading = Cores.Map(schemes, mcs => Measure(mcs, ReferenceChannels.Named("paper"), stepDb: 1));

        Console.WriteLine("| MCS | Bits a sample | White noise, dB | paper, dB |\n|---|---|---|---|");
        foreach ((Curve white, Curve paper) in still.Zip(fading))
        {
            Console.WriteLine($"| {white.Mcs} | {white.BitsPerSample:F3} | {white.Threshold} | {paper.Threshold} |");
        }

        if (arguments is [string folder])
        {
            File.WriteAllText(Path.Combine(folder, "bler-white-noise.svg"), Draw("White noise", still));
            File.WriteAllText(Path.Combine(folder, "bler-paper.svg"), Draw("The \"paper\" channel", fading));
        }

        return true;
    }

    /// <summary>Climbs from the SNR at which Shannon's bound allows the rate, until few blocks are lost.</summary>
    private static Curve Measure(Mcs mcs, ScatteringFunction paths, double stepDb)
    {
        Transmitter transmitter = new() { Waveform = "all-round", Mcs = $"{mcs}" };
        byte[] block = new byte[BlockBytes];
        new Random(mcs.Index).NextBytes(block);
        IqSample[] frame = new IqSample[transmitter.CountSamples(BlockBytes)];
        transmitter.Modulate(block, frame);

        double bitsPerSample = 8.0 * BlockBytes / frame.Length;
        double boundDb = Decibels.FromPower(OccupiedBand * (Math.Pow(2, bitsPerSample / OccupiedBand) - 1));
        List<(double SnrDb, double Bler)> points = [];
        for (double snrDb = Math.Ceiling(boundDb);
            snrDb <= HighestSnrDb && points is not [.., (_, <= LowestBler)];
            snrDb += stepDb)
        {
            FadingChannel channel = new(paths, seed: points.Count, FrameTransmitter.MeanPower / Decibels.ToPower(snrDb));
            points.Add((snrDb, Bler(frame, channel)));
        }

        return new Curve(mcs, bitsPerSample, points[Math.Max(0, points.FindLastIndex(point => point.Bler == 1))..]);
    }

    private static double Bler(IqSample[] frame, FadingChannel channel)
    {
        int sent = 0, good = 0;
        Receiver receiver = new(_ => good++);
        do
        {
            for (int n = 0; n < FramesAtOnce; n++, sent++)
            {
                receiver.Process(channel.Pass(frame));
            }

            receiver.Flush();
        }
        while (good > 0 && sent - good < EnoughLosses && sent < MostFrames);

        return (double)(sent - good) / sent;
    }

    /// <summary>A colour for each modulation, and each curve's code rate beside it, at heights that differ in turn.</summary>
    private static string Draw(string title, Curve[] curves)
    {
        double lowestDb = curves.Min(curve => curve.Points[0].SnrDb), highestDb = curves.Max(curve => curve.Points[^1].SnrDb);
        Plot plot = new(title, "SNR in the sampled band (dB)", "BLER")
        {
            LogY = true,
            XRange = (lowestDb - 1.5, highestDb + 0.5),
            YRange = (LowestBler, 1),
        };
        foreach ((int colour, IGrouping<int, Curve> family) in curves.GroupBy(curve => curve.Mcs.BitsPerSymbol).Index())
        {
            foreach ((int index, Curve curve) in family.Index())
            {
                string[] name = $"{curve.Mcs}".Split('-');
                plot.Line(index == 0 ? name[0] : null, curve.Drawn, colour: colour, markers: true);
                double height = 0.5 * Math.Pow(0.65, (index % 4) + (4 * (colour % 2)));
                if (curve.SnrDbAt(height) is { } snrDb)
                {
                    plot.Label(name[1], snrDb, height);
                }
            }
        }

        return plot.ToSvg();
    }

    private sealed record Curve(Mcs Mcs, double BitsPerSample, List<(double SnrDb, double Bler)> Points)
    {
        /// <summary>A point with no loss stands at half a loss, since a logarithm has no room for none.</summary>
        public IEnumerable<(double SnrDb, double Bler)> Drawn =>
            Points.Select(point => (point.SnrDb, Math.Max(point.Bler, 0.5 / MostFrames)));

        public string Threshold => SnrDbAt(0.1) is { } snrDb ? $"{snrDb:F1}" : $"over {HighestSnrDb}";

        /// <summary>Where the curve first falls to a BLER, by interpolating its logarithm.</summary>
        public double? SnrDbAt(double bler) => Drawn.Zip(Drawn.Skip(1), (above, below) => (above, below))
            .Where(pair => pair.above.Bler > bler && pair.below.Bler <= bler)
            .Select(pair => (double?)double.Lerp(
                pair.above.SnrDb, pair.below.SnrDb, Math.Log(bler / pair.above.Bler, pair.below.Bler / pair.above.Bler)))
            .FirstOrDefault();
    }
}
