using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>Which entry has the highest predicted goodput, over a logarithmic grid of delay spread and Doppler.</summary>
internal sealed class WinnerMap
{
    private readonly int?[,] _winners;

    public WinnerMap(Codebook codebook, double snrDb, int columns, int rows)
    {
        _winners = new int?[columns, rows];
        ChannelStatistics[] designed = [.. codebook.Entries.Select(entry => entry.DesignedFor)];
        DelaySpreadSamples = new(0.1, Math.Max(40, 2 * designed.Max(channel => channel.DelaySpreadSamples)));
        Doppler = new(1e-6, Math.Clamp(2 * designed.Max(channel => channel.Doppler), 1e-2, 0.5));
        ModeChooser chooser = new(codebook);
        FrameShape shape = FrameShape.Usual with { Passes = IterationGain.PassesAssumedWith(codebook) };
        for (int column = 0; column < columns; column++)
        {
            for (int row = 0; row < rows; row++)
            {
                ChannelStatistics channel = new(snrDb, DelaySpreadAt(column + 0.5), DopplerAt(row + 0.5));
                (Mode mode, Prediction prediction) = chooser.Choose(channel, shape);
                _winners[column, row] = prediction.Goodput >= CodebookBuilder.LeastGoodput ? mode.EntryIndex : null;
            }
        }
    }

    /// <summary>The map's left and right edges.</summary>
    public Interval DelaySpreadSamples { get; }

    /// <summary>The map's bottom and top edges, in cycles a sample.</summary>
    public Interval Doppler { get; }

    /// <summary>The winner's index in the codebook, or null where no entry delivers.</summary>
    public int? this[int column, int row] => _winners[column, row];

    /// <param name="column">A whole number is a cell's left edge.</param>
    public double DelaySpreadAt(double column) => DelaySpreadSamples.LogarithmicAt(column / _winners.GetLength(0));

    /// <param name="row">A whole number is a cell's bottom edge.</param>
    public double DopplerAt(double row) => Doppler.LogarithmicAt(row / _winners.GetLength(1));
}
