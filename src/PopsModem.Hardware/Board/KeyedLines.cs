namespace PopsModem.Hardware.Board;

/// <summary>The lines that enclose a burst: the longest lead rises first, and the longest tail falls last.</summary>
internal sealed class KeyedLines(IReadOnlyList<OutputLine> lines, GpioOutputs outputs)
{
    private readonly OutputLine[] _droppingOrder = [.. lines.OrderBy(line => line.Tail)];
    private readonly HashSet<OutputLine> _raised = [];

    public OutputLine[] RaisingOrder { get; } = [.. lines.OrderByDescending(line => line.Lead)];

    public TimeSpan LongestLead => RaisingOrder is [var first, ..] ? first.Lead : TimeSpan.Zero;

    public TimeSpan LongestTail => _droppingOrder is [.., var last] ? last.Tail : TimeSpan.Zero;

    public bool IsEmpty => RaisingOrder.Length == 0;

    public bool AreAllRaised => _raised.Count == RaisingOrder.Length;

    /// <summary>False if it was up already.</summary>
    public bool TryRaise(OutputLine line)
    {
        bool wasDown = _raised.Add(line);
        if (wasDown)
        {
            outputs.Set(line, active: true);
        }

        return wasDown;
    }

    /// <summary>Drops the lines whose tail is over, and returns the next tail to end, if any is left.</summary>
    public TimeSpan? DropThoseDue(TimeSpan sinceBurstEnd)
    {
        foreach (OutputLine line in _droppingOrder)
        {
            if (sinceBurstEnd < line.Tail)
            {
                return line.Tail;
            }

            if (_raised.Remove(line))
            {
                outputs.Set(line, active: false);
            }
        }

        return null;
    }

    public void DropAll() => DropThoseDue(TimeSpan.MaxValue);
}
