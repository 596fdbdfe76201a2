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
            name.Length is > 0 and <= 64 && !name.Any(char.IsControl), "name must be 1 to 64 printable characters.");
        (Name, Entries) = (name, [.. entries]);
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
