// Sends a beacon through a radio for a minute, or listens that long for five packets. Choose a frequency that you may use.
//   dotnet run Radio.cs -- send hackrf 915e6 20
//   dotnet run Radio.cs -- listen driver=rtlsdr 915e6
#:project ../../src/PopsModem.Hardware
using System.Diagnostics;
using System.Globalization;
using PopsModem;
using PopsModem.Hardware;

const double SampleRate = 1e6;
Stopwatch clock = Stopwatch.StartNew();
return args switch
{
    ["send", string radio, string hertz, string gainDb] => Send(radio, Number(hertz), Number(gainDb)),
    ["listen", string radio, string hertz] => Listen(radio, Number(hertz)),
    _ => throw new ArgumentException("Give 'send RADIO HERTZ GAIN' or 'listen RADIO HERTZ'."),
};

int Send(string name, double frequencyHz, double gainDb)
{
    using SoapyRadio radio = SoapyRadio.Open(
        new(name, frequencyHz, SampleRate) { Receives = false, Sends = true, TransmitGainDb = gainDb });
    Transmitter transmitter = new();
    IqSample[] frame = new IqSample[transmitter.CountSamples(5)];
    transmitter.Modulate("Hello"u8, frame);
    while (clock.Elapsed.TotalMinutes < 1)
    {
        radio.Send(frame);
        radio.Drain();
        Thread.Sleep(100);
    }

    return 0;
}

int Listen(string name, double frequencyHz)
{
    using SoapyRadio radio = SoapyRadio.Open(new(name, frequencyHz, SampleRate));
    int packets = 0;
    Receiver receiver = Receiver.Create((packet, info) =>
        Console.WriteLine($"Packet {++packets}: {packet.Length} bytes at {info.SnrDb:F1} dB"));
    while (packets < 5 && clock.Elapsed.TotalMinutes < 1)
    {
        receiver.Process(radio.Receive(out _));
    }

    return packets >= 5 ? 0 : 1;
}

static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
