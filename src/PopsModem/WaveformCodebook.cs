using PopsModem.Waveforms;

namespace PopsModem;

/// <summary>The waveforms that two ends agree on. It never changes, and any thread may use it.</summary>
public sealed class WaveformCodebook
{
    internal WaveformCodebook(Codebook codebook)
    {
        Value = codebook;
        Entries = [.. codebook.Entries.Select(entry => new WaveformEntry(entry))];
    }

    /// <summary>Every built-in waveform. A later version may add entries, but a name keeps its meaning.</summary>
    public static WaveformCodebook BuiltIn => field ??= new(BuiltInCodebooks.Second);

    /// <summary>CP-OFDM, for comparison. Every receiver knows it. It has no spectral mask.</summary>
    public static WaveformCodebook CpOfdm => field ??= new(BuiltInCodebooks.OfdmBaseline);

    /// <summary>What its maker called it.</summary>
    public string Name => Value.Name;

    /// <summary>The first serves when nothing is known of the channel.</summary>
    public IReadOnlyList<WaveformEntry> Entries { get; }

    internal Codebook Value { get; }

    /// <summary>The entry of a name, in any letter case.</summary>
    /// <exception cref="KeyNotFoundException">There is none.</exception>
    public WaveformEntry this[string name] => Value.IndexOf(name) is >= 0 and int index
        ? Entries[index]
        : throw new KeyNotFoundException($"The codebook {Value} has no entry '{name}'.");

    /// <summary>Reads the text of a codebook's file.</summary>
    /// <exception cref="ArgumentException">It is damaged, or of a later format.</exception>
    public static WaveformCodebook Parse(string json)
    {
        ArgumentNullException.ThrowIfNull(json);
        return new(CodebookFile.Parse(json, "the codebook"));
    }

    /// <summary>The text of its file, which every later version reads.</summary>
    public string ToJson() => CodebookFile.Serialize(Value);
}
