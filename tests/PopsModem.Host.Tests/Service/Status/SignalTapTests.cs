using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Service.Status;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Host.Tests.Service.Status;

public sealed class SignalTapTests
{
    private static readonly IqSample[] Quiet = Tone(-0.125f, 0.001f);

    private readonly SignalTap _tap = new(sampleRate: 100e3);

    [Fact]
    public void A_short_burst_stays_in_view_at_its_frequency_and_then_gives_way()
    {
        _tap.AddSamples(Tone(0.25f, 0.5f));
        Repeat(Quiet, 10);
        _tap.AddSamples(new IqSample[8192]);
        Assert.Equal((96, 48), (Peak(_tap.View().SignalDb), Peak(_tap.View().NoiseDb)));

        Repeat(Quiet, 40);
        Assert.Equal(48, Peak(_tap.View().SignalDb));
    }

    [Fact]
    public void A_busy_link_is_looked_at_only_now_and_then()
    {
        FrameFormat format = new(BuiltInCodebooks.Default, 0, Mcs.Default, BlockBytes: 0, BlockCount: 0);
        IqSample[] frame = new IqSample[4096];
        new FrameTransmitter().Write(format, [], [], frame);
        FrameReceiver receiver = new([BuiltInCodebooks.Default], new ChannelMemory(), _tap.AddFrame);
        for (int frames = 0; frames < 4; frames++)
        {
            _tap.AddSamples(Quiet);
            receiver.Process(frame);
        }

        Repeat(Tone(0.25f, 0.5f), 15);
        Assert.Equal(48, Peak(_tap.View().SignalDb));

        Repeat(Tone(0.25f, 0.5f), 5);
        Assert.Equal(96, Peak(_tap.View().SignalDb));
    }

    [Fact]
    public void The_modems_thread_allocates_nothing()
    {
        _tap.AddSamples(Quiet);
        long before = GC.GetAllocatedBytesForCurrentThread();

        Repeat(Quiet, 100);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private static IqSample[] Tone(float cyclesASample, float amplitude) =>
        [.. Enumerable.Range(0, 4096).Select(n => float.SinCosPi(2 * cyclesASample * n))
            .Select(turn => new IqSample(amplitude * turn.CosPi, amplitude * turn.SinPi))];

    private static int Peak(double[] spectrum) => Array.IndexOf(spectrum, spectrum.Max());

    private void Repeat(IqSample[] samples, int times)
    {
        for (int time = 0; time < times; time++)
        {
            _tap.AddSamples(samples);
        }
    }
}
