using System.Numerics;
using PopsModem.Channels;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Tests.Receive.FrontEnd;

/// <summary>Streams with other signals in them, and what the front end alone makes of them.</summary>
internal static class Streams
{
    public const double Power = FrameTransmitter.MeanPower;

    public static InterfererModel Fsk(double levelDb, double centre, double width = 0.025) =>
        new(InterfererKind.Fsk, -levelDb, centre, width);

    public static InterfererModel Chirp(double levelDb) => new(InterfererKind.Chirp, -levelDb, -0.2, 0.125);

    public static InterfererModel Tone(double levelDb, double frequency) => new(InterfererKind.Tone, -levelDb, frequency);

    public static InterfererModel Spurs(double eachDb, int count) =>
        new(InterfererKind.Tone, -eachDb, 0.007, 0.76) { Count = count };

    public static InterfererModel Impulses(double levelDb, double perSample, int samples) =>
        InterfererModel.Impulses(-levelDb, perSample, samples);

    public static IqSample[] With(this IqSample[] samples, params InterfererModel[] others)
    {
        IqSample[] sum = [.. samples];
        new ReceiverImpairments(new Impairments { Interferers = others }, Power, seed: 7).Apply(sum);
        return sum;
    }

    public static IqSample[] Noise(int samples, double levelDb = 0) =>
        Burst.Channel(-levelDb).Pass(new IqSample[samples])[..samples];

    /// <summary>Passes a whole stretch through, to its last sample.</summary>
    public static IqSample[] Through(this IqSample[] samples, InterferenceSuppressor suppressor)
    {
        IqSample[] clean = new IqSample[samples.Length];
        for (int taken = 0, given = 0; taken < samples.Length || suppressor.HeldSamples > 0;)
        {
            int count = Math.Min(InterferenceSuppressor.BlockSamples, samples.Length - taken);
            SplitSpan block = suppressor.Clean(samples.AsSpan(taken, count));
            SplitMath.Join(block, float.MaxValue, clean.AsSpan(given, block.Length));
            taken += count;
            given += block.Length;
        }

        return clean;
    }

    public static Complex ToComplex(this IqSample sample) => new(sample.I, sample.Q);

    /// <summary>The power of the difference, against our frames'.</summary>
    public static double ErrorDb(IqSample[] expected, IqSample[] actual) =>
        Decibels.FromPower(expected.Zip(actual, (a, b) => (a.ToComplex() - b.ToComplex()).Power()).Average() / Power);
}
