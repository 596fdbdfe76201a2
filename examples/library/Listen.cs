// Listens on a radio until five packets have come, for a minute at most:  dotnet run Listen.cs -- driver=rtlsdr 915e6
#:project ../../src/PopsModem.Hardware
using System.Globalization;
using PopsModem;
using PopsModem.Hardware;

using CancellationTokenSource patience = new(TimeSpan.FromMinutes(1));
double frequencyHz = double.Parse(args[1], CultureInfo.InvariantCulture);
using SoapyReceiver radio = SoapyReceiver.Open(args[0], frequencyHz, sampleRate: 1e6, cancellation: patience.Token);

int packets = 0;
Receiver receiver = Receiver.Create((packet, info) =>
    Console.WriteLine($"Packet {++packets}: {packet.Length} bytes at {info.SnrDb:F1} dB"));
IqSample[] block = new IqSample[16384];
while (packets < 5 && radio.Read(block) is > 0 and int count)
{
    receiver.Process(block.AsSpan(0, count));
}

return packets >= 5 ? 0 : 1;
