using System.Buffers.Binary;
using System.Numerics;
using System.Security.Cryptography;

namespace PopsModem.Waveforms;

/// <summary>
/// The waveforms that two ends agree on. A frame's header names a codebook by its id, and an entry by its index.
/// </summary>
internal sealed class Codebook
{
    public const int MaxEntries = 64;

    public Codebook(string name, IEnumerable<CodebookEntry> entries)
    {
        BadInputException.ThrowUnless(
            InputLimits.IsName(name), $"name must be 1 to {InputLimits.MaxNameLength} printable characters.");
        Name = name;
        Entries = [.. entries];
        BadInputException.ThrowUnless(Entries.Count is > 0 and <= MaxEntries, $"A codebook has 1 to {MaxEntries} entries.");
        BadInputException.ThrowUnless(
            Entries.DistinctBy(entry => entry.Name, StringComparer.OrdinalIgnoreCase).Count() == Entries.Count,
            "Each entry of a codebook needs a name of its own.");
        Id = Fingerprint(Entries);
    }

    public string Name { get; }

    public IReadOnlyList<CodebookEntry> Entries { get; }

    /// <summary>
    /// A digest of all that the entries put on the air. Names and receive pulses may change without changing it.
    /// </summary>
    public ushort Id { get; }

    /// <summary>The codebook whose entries are this one's first, and whose id they keep on the air.</summary>
    public Codebook? Base { get; private init; }

    /// <summary>The id that a header gives with an entry: the oldest that has it, which the most receivers know.</summary>
    public ushort IdFor(int entryIndex) => Base is not null && entryIndex < Base.Entries.Count ? Base.IdFor(entryIndex) : Id;

    /// <summary>Whether a header's id is this codebook's, or that of one that it extends.</summary>
    public bool Knows(ushort id) => id == Id || (Base?.Knows(id) ?? false);

    /// <summary>This codebook with another as its <see cref="Base"/>. The two then share those entries.</summary>
    public Codebook Extending(Codebook older)
    {
        Codebook extended = new(Name, older.Entries.Concat(Entries.Skip(older.Entries.Count))) { Base = older };
        return extended.Id == Id ? extended : throw new ArgumentException($"{this} does not start with {older}.", nameof(older));
    }

    /// <summary>The index of the entry of that name, in any letter case, or -1.</summary>
    public int IndexOf(string entryName) =>
        Entries.ToList().FindIndex(entry => entry.Name.Equals(entryName.Trim(), StringComparison.OrdinalIgnoreCase));

    public override string ToString() => $"'{Name}' (id {Id:x4})";

    private static ushort Fingerprint(IEnumerable<CodebookEntry> entries)
    {
        using MemoryStream bytes = new();
        using BinaryWriter writer = new(bytes);
        foreach (CodebookEntry entry in entries)
        {
            Lattice lattice = entry.Lattice;
            int[] shape =
            [
                lattice.CarrierStep, lattice.Subcarriers, lattice.SymbolSamples, entry.Carriers,
                entry.Pilots.SlotSpacing, entry.Pilots.PointSpacing, entry.Pair.Tx.Length,
            ];
            Array.ForEach(shape, writer.Write);
            foreach (Complex value in entry.Pair.Tx)
            {
                // Adding zero turns -0 into +0, which a text file may not tell apart.
                writer.Write((float)value.Real + 0f);
                writer.Write((float)value.Imaginary + 0f);
            }
        }

        bytes.Position = 0;
        return BinaryPrimitives.ReadUInt16BigEndian(SHA256.HashData(bytes));
    }
}
