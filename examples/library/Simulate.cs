// Sends packets at each MCS through fading, a real amplifier and a neighbour, and prints what the receiver makes of them.
#:project ../../src/PopsModem
using PopsModem;

const int Packets = 20;
ChannelModel town = ChannelModel.Lte("eva", sampleRate: 1e6, dopplerCyclesPerSample: 100 / 1e6);
ChannelSimulatorOptions air = new()
{
    SnrDb = 22,
    CarrierOffsetCyclesPerSample = 0.02,
    AmplifierBackoffDb = 9,
    Interferers = [SimulatedInterferer.Tone(sirDb: 10, centreCyclesPerSample: 0.13)],
};
WaveformEntry waveform = WaveformCodebook.BuiltIn["all-round"];
byte[] packet = new byte[500];
int arrived = 0;

foreach (ModulationAndCoding mcs in ModulationAndCoding.All.Where(mcs => mcs.CodeRate == 0.5))
{
    List<PacketInfo> heard = [];
    Receiver receiver = Receiver.Create((_, info) => heard.Add(info));
    ChannelSimulator channel = new(town, air);
    Transmitter transmitter = new();
    transmitter.SetMode(waveform, mcs);
    IqSample[] frame = new IqSample[transmitter.CountSamples(packet.Length)];
    transmitter.Modulate(packet, frame);
    for (int sent = 0; sent < Packets; sent++)
    {
        receiver.Process(channel.Pass(frame));
    }

    receiver.Flush();
    string last = heard is [.., var info] ? $"; the last at {info.SnrDb:F1} dB, {info.CarrierOffsetCyclesPerSample:F4} off" : "";
    Console.WriteLine($"{mcs,-11} {heard.Count,2} of {Packets} arrived{last}");
    arrived += heard.Count;
}

return arrived > 2 * Packets ? 0 : 1;
