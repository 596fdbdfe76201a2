using PopsModem.Design;
using PopsModem.Lab.Reports;
using PopsModem.Simulation;

namespace PopsModem.Lab.Simulations;

/// <summary>Runs one shard of a sweep on all cores, and hands over each row as soon as those before it are done.</summary>
internal sealed class SweepRun
{
    private readonly Sweep _sweep;
    private readonly IReadOnlyList<int> _points;
    private readonly CancellationToken _cancellation;
    private readonly Lock _lock = new();
    private readonly Dictionary<int, string> _waitingRows = [];
    private readonly string _heading;

    /// <summary>A value that cannot be used is refused here, and not after an hour.</summary>
    public SweepRun(Sweep sweep, Shard shard, CancellationToken cancellation)
    {
        _sweep = sweep;
        _points = shard.Of(sweep.Count);
        _cancellation = cancellation;
        _heading = shard.Index == 1 ? Csv.Row([.. sweep.Columns, .. SimulationSummary.Columns]) : "";
        foreach (int point in _points)
        {
            cancellation.ThrowIfCancellationRequested();
            sweep.Build(point);
        }
    }

    public int RowCount => _points.Count;

    public int RowsWritten { get; private set; }

    /// <summary>Packets lost, duplicated, corrupted or out of order, over all the runs.</summary>
    public long Faults { get; private set; }

    /// <param name="write">Gets the CSV in order, whole lines at a time, on any thread.</param>
    /// <param name="onProgress">Gets the share that is done, on any thread.</param>
    public void Run(Action<string> write, Action<double> onProgress)
    {
        write(_heading);
        Cores.Map(Enumerable.Range(0, RowCount), index =>
        {
            int point = _points[index];
            SimulationResult result = LinkSimulation.Run(_sweep.Build(point), _ => _cancellation.ThrowIfCancellationRequested());
            lock (_lock)
            {
                Faults += result.Faults;
                _waitingRows[index] = Csv.Row([.. _sweep.ValuesAt(point), .. SimulationSummary.ToRow(result)]);
                for (; _waitingRows.Remove(RowsWritten, out string? row); RowsWritten++)
                {
                    write(row);
                }

                onProgress((double)(RowsWritten + _waitingRows.Count) / RowCount);
            }

            return index;
        });
    }
}
