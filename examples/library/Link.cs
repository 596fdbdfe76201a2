// Two ends of an adaptive link meet across a fading channel, and one sends the other 200 packets.
#:project ../../src/PopsModem
using PopsModem;

const int Packets = 200;
const int BlockSamples = 1000;
PacketLinkOptions options = new(sampleRate: 1e6, key: PacketLink.GenerateKey());
int delivered = 0;
PacketLink[] ends = [new(options, _ => { }), new(options, _ => delivered++)];

// What each end's radio has yet to send, and the way from there to the other end.
Queue<IqSample>[] sending = [new(), new()];
ChannelModel fading = ChannelModel.Exponential(delaySpreadSamples: 2, dopplerCyclesPerSample: 2e-4);
ChannelSimulator[] air = [new(fading, new() { SnrDb = 20, Seed = 1 }), new(fading, new() { SnrDb = 20, Seed = 2 })];
IqSample[] sent = new IqSample[BlockSamples];
IqSample[] heard = new IqSample[air[0].MaxOutputSamples(BlockSamples)];

int offered = 0;
long now = 0;
for (; delivered < Packets && now < 20e6; now += BlockSamples)
{
    if (ends[0].IsUp && offered < Packets && ends[0].QueuedBytes < 20_000 && ends[0].TrySend(new byte[1000]))
    {
        offered++;
    }

    for (int end = 0; end < 2; end++)
    {
        foreach (IqSample sample in ends[end].TakeBurst())
        {
            sending[end].Enqueue(sample);
        }

        for (int n = 0; n < BlockSamples; n++)
        {
            sending[end].TryDequeue(out sent[n]);
        }

        ends[1 - end].Process(heard.AsSpan(0, air[end].Process(sent, heard)));
    }
}

Console.WriteLine($"{delivered} of {Packets} packets crossed in {now / 1e6} s, at last on {ends[0].Waveform}, {ends[0].Mcs}.");
return delivered == Packets ? 0 : 1;
