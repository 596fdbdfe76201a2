using System.Numerics;
using PopsModem.Channels;

namespace PopsModem.Waveforms;

/// <summary>A waveform that can go on the air: a pulse pair, the carriers in use and a pilot pattern.</summary>
internal sealed class CodebookEntry
{
    /// <summary>The largest share of the sample rate that the carriers may fill.</summary>
    public const double MaxOccupancy = 0.8;

    /// <param name="carriers">How many subcarriers about the centre are in use.</param>
    /// <param name="designedFor">The channel that the receiver assumes until it has measured one.</param>
    public CodebookEntry(string name, PulsePair pair, int carriers, PilotPattern pilots, ChannelStatistics designedFor)
    {
        Lattice lattice = pair.Lattice;
        BadInputException.ThrowUnless(
            InputLimits.IsName(name), $"name must be 1 to {InputLimits.MaxNameLength} printable characters.");
        BadInputException.ThrowUnless(
            lattice.Subcarriers is >= 32 and <= 1024 && BitOperations.IsPow2(lattice.Subcarriers),
            $"subcarriers must be a power of two from 32 to 1024 to go on the air, not {lattice.Subcarriers}.");
        BadInputException.ThrowUnless(
            carriers >= 8 && carriers <= MostCarriers(lattice.Subcarriers) && carriers % 2 == 0,
            $"carriers must be an even number from 8 to {MostCarriers(lattice.Subcarriers)}, not {carriers}.");
        Name = name;
        Pair = pair;
        Carriers = carriers;
        Pilots = pilots;
        DesignedFor = designedFor;
        UsedPoints = carriers / lattice.CarrierStep;
        FirstColumn = (lattice.PointsPerSlot / 2) - (UsedPoints / 2);
        BadInputException.ThrowUnless(
            pilots is { SlotSpacing: >= 1 and <= PilotPattern.MaxSpacing, PointSpacing: >= 1 and <= PilotPattern.MaxSpacing }
                && pilots != new PilotPattern(1, 1) && pilots.CountIn(UsedPoints) >= 2,
            $"pilot spacings must be from 1 to {PilotPattern.MaxSpacing}, leave room for data, and put two pilots in a slot.");
    }

    public string Name { get; }

    public PulsePair Pair { get; }

    public Lattice Lattice => Pair.Lattice;

    public int Carriers { get; }

    public PilotPattern Pilots { get; }

    public ChannelStatistics DesignedFor { get; }

    /// <summary>The pair's powers on any channel. The table is built on first use.</summary>
    public PairResponse Response => Pair.Response;

    /// <summary>The points of each slot that are in use.</summary>
    public int UsedPoints { get; }

    /// <summary>The column of a grid's row at which the used points start.</summary>
    public int FirstColumn { get; }

    public static int MostCarriers(int subcarriers) => (int)(MaxOccupancy * subcarriers) & ~1;
}
