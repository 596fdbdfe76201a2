// Designs a pulse pair for one channel, scores it against a built-in one, and builds a codebook for a range of channels.
#:project ../../src/PopsModem.Design
using PopsModem;
using PopsModem.Design;

using CancellationTokenSource patience = new(TimeSpan.FromMinutes(10));
ChannelModel channel = ChannelModel.Exponential(delaySpreadSamples: 0.8, dopplerCyclesPerSample: 4e-3);

PulseOptions options = new(channel, subcarriers: 32, symbolSamples: 40) { EsN0Db = 30 };
PulseShapes own = WaveformDesigner.DesignPulses(options, cancellationToken: patience.Token);
double ownDb = own.SinrDb(channel, esN0Db: 30);
double allRoundDb = WaveformCodebook.BuiltIn["all-round"].Pulses.SinrDb(channel, esN0Db: 30);
Console.WriteLine($"SINR: {ownDb:F1} dB on pulses of its own, {allRoundDb:F1} dB on all-round");

ChannelRange fast = new()
{
    DelaySpreadSamples = (0.5, 1),
    DopplerCyclesPerSample = (1e-3, 4e-3),
    SnrDb = (20, 30),
};
WaveformCodebook codebook = WaveformDesigner.BuildCodebook(
    new CodebookOptions("fast", [fast]) { MaxEntries = 2, LongestPulseSamples = 192 },
    new Progress<double>(done => Console.Error.Write($"{done:P0}\r")),
    patience.Token);
foreach (WaveformEntry entry in codebook.Entries)
{
    Console.WriteLine($"{entry.Name}: Q = {entry.Pulses.Subcarriers}, N = {entry.Pulses.SymbolSamples}");
}

// Both ends need it: as a file for the pops command, or given to Transmitter.Create and Receiver.Create.
File.WriteAllText("fast.json", codebook.ToJson());
return ownDb > allRoundDb ? 0 : 1;
