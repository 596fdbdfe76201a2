using System.Net.Sockets;
using System.Numerics;
using System.Runtime.InteropServices;
using PopsModem.Channels;
using PopsModem.Hardware.Radios;
using PopsModem.Lab.VirtualAir;
using PopsModem.Signals;
using PopsModem.Tests;
using PopsModem.Transmit;

namespace PopsModem.Host.Tests.Lab.VirtualAir;

/// <summary>The air, with its radios played by the test.</summary>
public sealed class AirServerTests : IDisposable
{
    private const double Rate = 100e3;
    private const double ToneHz = 10e3;

    private static readonly ChannelLeg Clean = new("", 1, ScatteringFunction.Ideal, SnrDb: 40);

    private readonly ScratchFolder _folder = new();
    private readonly CancellationTokenSource _stop = new();
    private AirServer _server;
    private Task _running = Task.CompletedTask;

    public AirServerTests() => _server = new AirServer(new Air([Clean], Rate, seed: 1), _folder["air"]);

    public void Dispose()
    {
        _stop.Cancel();
        _running.Wait(TestContext.Current.CancellationToken);
        _server.Dispose();
        Assert.Empty(_folder.Names);
        _folder.Dispose();
        _stop.Dispose();
    }

    [Theory]
    [InlineData(100e3, 3e3)]
    [InlineData(250e3, -70e3)]
    [InlineData(50e3, 15e3)]
    public void A_tone_arrives_at_the_listeners_rate_and_tuning_with_the_stated_noise(double rate, double tunedHz)
    {
        Complex[] heard = Listen(rate, tunedHz);
        Complex[] atRest =
            [.. heard.Select((sample, n) => sample * Complex.FromPolarCoordinates(1, -Math.Tau * (ToneHz - tunedHz) * n / rate))];
        Complex tone = atRest.Aggregate(Complex.Add) / atRest.Length;
        double noise = atRest.Average(sample => Math.Pow((sample - tone).Magnitude, 2));
        Assert.Equal(0.5, tone.Magnitude, 0.002);
        Assert.Equal(-40, Decibels.FromPower(noise * Rate / rate / FrameTransmitter.MeanPower), 0.5);
    }

    [Theory]
    [InlineData(-60e3)]
    [InlineData(5e6)]
    public void A_tone_outside_the_listeners_band_does_not_wrap_round_into_it(double tunedHz) => Assert.InRange(
        Decibels.FromPower(Listen(Rate, tunedHz).Average(sample => Math.Pow(sample.Magnitude, 2)) / FrameTransmitter.MeanPower),
        -41,
        -39);

    [Fact]
    public void What_is_not_a_virtual_radio_is_hung_up_on_and_a_second_air_is_refused()
    {
        using NetworkStream stranger = Connect();
        Start();
        stranger.Write(new byte[Marshal.SizeOf<AirTick>()]);
        Assert.Equal(-1, stranger.ReadByte());
        Assert.Contains(
            "it exists", Assert.Throws<BadInputException>(() => new AirServer(new Air([], Rate, 1), _folder["air"])).Message);
    }

    [Theory]
    [InlineData(100e3, 0)]
    [InlineData(250e3, -70e3)]
    public void An_interferer_lies_at_its_offset_from_the_carrier_however_the_listener_is_tuned(double rate, double tunedHz)
    {
        Use(Clean with { Impairments = new Impairments { Interferers = [new(InterfererKind.Tone, SirDb: 6, Centre: -0.2)] } });
        Complex other = ToneOf(Listen(rate, tunedHz), (-20e3 - tunedHz) / rate);
        Assert.Equal(-6, Decibels.FromPower(other.Power() / FrameTransmitter.MeanPower), 0.1);
    }

    [Theory]
    [InlineData(false, -40)]
    [InlineData(true, -10)]
    public void The_first_radio_to_join_hears_at_the_back_snr(bool listenerIsFirst, double noiseDb)
    {
        Use(Clean, Clean with { SnrDb = 10 });
        Complex[] heard = Listen(Rate, 0, listenerIsFirst);
        double noise = heard.Average(sample => sample.Power()) - ToneOf(heard, ToneHz / Rate).Power();
        Assert.Equal(noiseDb, Decibels.FromPower(noise / FrameTransmitter.MeanPower), 0.5);
    }

    [Fact]
    public void A_second_receive_channel_has_fading_of_its_own()
    {
        Use(Clean with { Channel = ScatteringFunction.FromTaps(1, 1, doppler: 0.02) });
        Complex[][] ticks = [.. Listen(Rate, 0, channels: 2).Chunk((int)(Rate * AirTick.Seconds))];
        Complex[] first = [.. ticks.Where((_, index) => index % 2 == 0).SelectMany(tick => tick)];
        Complex[] second = [.. ticks.Where((_, index) => index % 2 == 1).SelectMany(tick => tick)];
        Assert.All([first, second], heard => Assert.Equal(0.25, heard.Average(sample => sample.Power()), 0.07));
        Assert.InRange(
            first.Zip(second, (a, b) => a * Complex.Conjugate(b)).Aggregate(Complex.Add).Magnitude / first.Length, 0, 0.07);
    }

    private static Complex ToneOf(Complex[] heard, double frequency) =>
        heard.Select((sample, n) => sample * SplitMath.Turn(-frequency * n)).Aggregate(Complex.Add) / heard.Length;

    private void Use(ChannelLeg leg, ChannelLeg? back = null)
    {
        _server.Dispose();
        _server = new AirServer(new Air([leg], Rate, seed: 1, [back ?? leg]), _folder["air"]);
    }

    private static void Tell(NetworkStream air, AirTick tick, IqSample[] sent) =>
        air.Write([.. MemoryMarshal.AsBytes([tick]), .. MemoryMarshal.AsBytes(sent.AsSpan())]);

    /// <summary>Radios that have connected by now all join in the first tick.</summary>
    private void Start() => _running = NamedThread.Start("air", () => _server.Run(speed: 1000, _stop.Token));

    private NetworkStream Connect()
    {
        Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(new UnixDomainSocketEndPoint(_folder["air"]));
        return new NetworkStream(socket, ownsSocket: true);
    }

    private Complex[] Listen(double rate, double tunedHz, bool listenerIsFirst = false, int channels = 1)
    {
        // A whole number of the tone's cycles fits in a tick.
        AirTick sending = new(AirTick.CurrentFormat, (int)(Rate * AirTick.Seconds), 1, 0, Rate, 915e6, 0, -1000);
        AirTick listening =
            new(AirTick.CurrentFormat, (int)(rate * AirTick.Seconds), 0, channels, rate, 0, 915e6 + tunedHz, -1000);
        IqSample[] tone = [.. Enumerable.Repeat(new IqSample(0.5f, 0), sending.Count)];
        new FrequencyShifter(ToneHz / Rate).Apply(tone, tone);
        using NetworkStream first = Connect(), second = Connect();
        (NetworkStream sender, NetworkStream listener) = listenerIsFirst ? (second, first) : (first, second);
        Start();
        List<IqSample> heard = [];
        for (int tick = 0; tick < 40; tick++)
        {
            // The sender never reads its answers, which are one byte each, so one thread can play both radios.
            Tell(sender, sending, tone);
            Tell(listener, listening, []);
            IqSample[] block = new IqSample[channels * listening.Count];
            listener.ReadExactly(new byte[1]);
            listener.ReadExactly(MemoryMarshal.AsBytes(block.AsSpan()));
            heard.AddRange(tick < 5 ? [] : block);
        }

        return [.. heard.Select(sample => new Complex(sample.I, sample.Q))];
    }
}
