using PopsModem.Receive.Acquisition;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;

namespace PopsModem.Receive;

/// <summary>One antenna's samples, on their way through its own front end to its own search.</summary>
internal sealed class Antenna
{
    /// <param name="narrowestShare">The least share of the sampled band that a frame of ours may fill.</param>
    public Antenna(double narrowestShare) => FrontEnd = new InterferenceSuppressor(Samples.Damage, narrowestShare);

    public PreambleSearch Search { get; } = new(new SampleHistory());

    public SampleHistory Samples => Search.Samples;

    public InterferenceSuppressor FrontEnd { get; }

    /// <summary>Room for samples that do not yet fill a block.</summary>
    public IqSample[] Waiting { get; } = new IqSample[InterferenceSuppressor.BlockSamples];

    /// <summary>Takes in a block, and returns how many samples came out of the front end.</summary>
    /// <param name="isLast">True to get all that the front end holds, too.</param>
    public int Take(ReadOnlySpan<IqSample> block, bool isLast)
    {
        long before = Samples.End;
        for (; !block.IsEmpty || (isLast && FrontEnd.HeldSamples > 0); block = [])
        {
            SplitSpan clean = FrontEnd.Clean(block);
            clean.CopyTo(Samples.Append(clean.Length));
        }

        return (int)(Samples.End - before);
    }

    public void Restart(long position)
    {
        Search.Restart(position);
        FrontEnd.Restart(position);
    }
}
