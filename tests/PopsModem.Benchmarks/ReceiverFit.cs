using System.Globalization;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>Fits <see cref="ReceiverTuning"/> to the BLER on random channels, and judges it on others.</summary>
internal static class ReceiverFit
{
    private const int FramesEach = 4;
    private const int Passes = 4;

    // Each mode is chosen for this much more SNR than there is, so that enough blocks fail to tell two receivers apart.
    private const double BoldnessDb = 3;

    public static bool Run(string[] options)
    {
        int count = options is [string channels] ? int.Parse(channels, CultureInfo.InvariantCulture) : 600;
        IqSample[][] fitted = Draw(firstSeed: 0, count), heldOut = Draw(firstSeed: 1_000_000, count);
        TuningFit.Run(
            ReceiverTuning.Fitted, tuning => tuning with { }, tuning => Bler(fitted, tuning), tuning => Bler(heldOut, tuning));
        return true;
    }

    private static IqSample[][] Draw(int firstSeed, int count)
    {
        ModeChooser chooser = new(BuiltInCodebooks.Default);
        FrameTransmitter transmitter = new();
        return [.. Enumerable.Range(firstSeed, count).Select(seed =>
        {
            Random random = new(seed);
            ScatteringFunction paths = RandomChannels.Kinds[seed % RandomChannels.Kinds.Count].Draw(random);
            double snrDb = random.Uniform(-1, 30);
            byte[] block = new byte[(int)random.LogUniform(40, 800)];
            Mode mode = chooser.Choose(ChannelStatistics.Of(paths, snrDb + BoldnessDb), new FrameShape(block.Length)).Mode;
            FrameFormat format = new(BuiltInCodebooks.Default, mode.EntryIndex, mode.Mcs, block.Length);
            IqSample[] sent = new IqSample[FramesEach * format.SampleCount];
            for (int frame = 0; frame < FramesEach; frame++)
            {
                random.NextBytes(block);
                transmitter.Write(format, [], block, sent.AsSpan(frame * format.SampleCount));
            }

            double noisePower = FrameTransmitter.MeanPower / Decibels.ToPower(snrDb);
            return new FadingChannel(paths, seed, noisePower, random.Uniform(-0.1, 0.1), random.Uniform(-50, 50)).Pass(sent);
        })];
    }

    private static double Bler(IqSample[][] recordings, ReceiverTuning tuning)
    {
        int good = 0;
        FreshMemory memory = new();
        FrameReceiver receiver =
            new(BuiltInCodebooks.Released, memory, frame => good += frame.BlocksOk, tuning) { MaxPasses = Passes };
        foreach (IqSample[] recording in recordings)
        {
            memory.Forget();
            receiver.Process(recording);
            receiver.Skip(1);
        }

        return 1 - ((double)good / (FramesEach * recordings.Length));
    }

    /// <summary>Lets one receiver, whose tables are costly to make, meet each channel for the first time.</summary>
    private sealed class FreshMemory : IChannelMemory
    {
        private ChannelMemory _memory = new();

        public double? Doppler => _memory.Doppler;

        public double NoisePower => _memory.NoisePower;

        public void Forget() => _memory = new ChannelMemory();

        public void Add(ChannelObservation observation) => _memory.Add(observation);

        public double SteadyOffsetNear(double measured, double modulo = 1) => _memory.SteadyOffsetNear(measured, modulo);
    }
}
