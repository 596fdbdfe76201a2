using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// The phase that a CFO ν and a sample clock's offset ε give the subcarrier at frequency f: <c>exp(2πj · (ν + ε·f) · t)</c>,
/// for one row after another.
/// </summary>
internal sealed class PhaseRamp
{
    private readonly SplitBuffer _phasors = new();
    private readonly SplitBuffer _steps = new();

    /// <param name="samples">The time t of the first row to be turned, and the time from each row to the next.</param>
    public void Start(PilotRows rows, double carrierOffset, double clockError, (int First, int Step) samples)
    {
        Fill(samples.First, _phasors.Take(rows.Width));
        Fill(samples.Step, _steps.Take(rows.Width));

        void Fill(int time, SplitSpan turns)
        {
            double perPoint = clockError * time / rows.Lattice.PointsPerSlot;
            SplitMath.FillTone(SplitMath.Turn((carrierOffset * time) - (perPoint * (rows.UsedPoints / 2))), perPoint, turns);
        }
    }

    public void TurnNext(SplitSpan row, SplitSpan destination)
    {
        destination = destination.Slice(0, row.Length);
        SplitSpan phasors = _phasors.Slice(0, row.Length), steps = _steps.Slice(0, row.Length);
        for (int point = 0; point <= row.Length - WideComplex.Count; point += WideComplex.Count)
        {
            WideComplex phasor = WideComplex.Load(phasors, point);
            (WideComplex.Load(row, point) * phasor).Store(destination, point);
            (phasor * WideComplex.Load(steps, point)).Store(phasors, point);
        }
    }
}
