using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>Equalised symbols, each with its SNR, that wait for the rest of their block.</summary>
internal sealed class SymbolQueue
{
    private readonly SplitBuffer _symbols = new();
    private readonly Scratch<float> _snr = new();

    public int Count { get; private set; }

    public SplitSpan Symbols => _symbols.Slice(0, Count);

    public Span<float> Snr => _snr.Take(Count);

    /// <summary>Room after the last symbol. What is written there joins the queue by <see cref="Commit"/>.</summary>
    public SplitSpan Reserve(int count, out Span<float> snr)
    {
        snr = _snr.Take(Count + count)[Count..];
        return _symbols.Take(Count + count).Slice(Count);
    }

    public void Commit(int count) => Count += count;

    public void Remove(int count)
    {
        if (count > 0)
        {
            Symbols.Slice(count).CopyTo(Symbols);
            Snr[count..].CopyTo(Snr);
            Count -= count;
        }
    }

    public void Clear() => Count = 0;
}
