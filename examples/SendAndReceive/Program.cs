// Sends ten packets through an echo and some noise, and lets the receiver choose the mode for each next one.
using System.Text;
using PopsModem;

const int Packets = 10;
int arrived = 0;
Random random = new(1);
Transmitter transmitter = new();
Receiver receiver = new(packet =>
{
    Console.WriteLine(Encoding.UTF8.GetString(packet));
    arrived++;
});

for (int number = 1; number <= Packets; number++)
{
    byte[] packet = Encoding.UTF8.GetBytes($"Packet {number}, sent on {transmitter.Waveform} at {transmitter.Mcs}");
    IqSample[] frame = new IqSample[transmitter.CountSamples(packet.Length)];
    transmitter.Modulate(packet, frame);

    receiver.Process([.. frame.Select((sample, n) => Impair(sample, echo: n >= 3 ? frame[n - 3] : default))]);
    if (receiver.MeasureChannel(packet.Length) is { } channel)
    {
        (transmitter.Waveform, transmitter.Mcs) = (channel.RecommendedWaveform, channel.RecommendedMcs);
    }
}

receiver.Flush();
Console.WriteLine($"{arrived} of {Packets} arrived, at an SNR of {receiver.MeasureChannel()?.SnrDb:F0} dB.");
return arrived == Packets ? 0 : 1;

IqSample Impair(IqSample direct, IqSample echo) =>
    new(direct.I + (0.3f * echo.I) + Noise(), direct.Q + (0.3f * echo.Q) + Noise());

float Noise() => 0.05f * (random.NextSingle() - 0.5f);
