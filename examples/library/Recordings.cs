// Writes a frame as a SigMF recording, and decodes that, or the recording that is named.
#:project ../../src/PopsModem.IO
using PopsModem;
using PopsModem.IO;

if (args.Length == 0)
{
    Transmitter transmitter = new();
    IqSample[] frame = new IqSample[transmitter.CountSamples(5)];
    transmitter.Modulate("Hello"u8, frame);
    using IqWriter writer = IqWriter.Create("hello.sigmf-meta", sampleRate: 1e6, frequencyHz: 915e6);
    writer.Write(frame);
    writer.Commit();
}

using IqReader reader = IqReader.Open(args.FirstOrDefault("hello.sigmf-meta"));
int packets = 0;
Receiver receiver = Receiver.Create((packet, info) =>
    Console.WriteLine($"Packet {++packets}: {packet.Length} bytes at sample {info.StartSample}, on {info.Waveform}, {info.Mcs}"));
IqSample[] block = new IqSample[16384];
while (reader.Read(block) is > 0 and int count)
{
    receiver.Process(block.AsSpan(0, count));
}

receiver.Flush();
Console.WriteLine($"It was recorded at {reader.SampleRate} S/s and {reader.FrequencyHz} Hz. {string.Join(' ', reader.Warnings)}");
return packets > 0 ? 0 : 1;
