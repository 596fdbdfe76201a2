using PopsModem.Signals;

namespace PopsModem.Receive.Iteration;

/// <summary>
/// The working storage of a pass, which is as large as a block. Nothing in it outlives a call, so the stages of all waveforms
/// share one: a set for each would grow a receiver by 2 MB with every entry that it met.
/// </summary>
internal sealed class PassScratch
{
    public KnotConvolver Convolver { get; } = new();

    public SplitBuffer Sent { get; } = new();

    public SplitBuffer Heard { get; } = new();

    public SplitBuffer Rows { get; } = new();

    public SplitBuffer Taps { get; } = new();

    public SplitBuffer FilteredTaps { get; } = new();

    public Scratch<float> Trust { get; } = new();
}
