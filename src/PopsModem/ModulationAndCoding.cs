using System.Collections.Concurrent;
using PopsModem.Coding;

namespace PopsModem;

/// <summary>A modulation and coding scheme (MCS). There is one object for each, so they compare by reference.</summary>
public sealed class ModulationAndCoding
{
    private static readonly ConcurrentDictionary<Mcs, ModulationAndCoding> Known = new();

    private ModulationAndCoding(Mcs mcs)
    {
        Value = mcs;
        Name = mcs.ToString();
    }

    /// <summary>Every scheme. A later version may add to them.</summary>
    public static IReadOnlyList<ModulationAndCoding> All { get; } = [.. Mcs.Indexed.Select(Of)];

    /// <summary>Such as <c>16qam-1/2</c>.</summary>
    public string Name { get; }

    /// <summary>The coded bits that one symbol of the constellation carries.</summary>
    public int BitsPerSymbol => Value.BitsPerSymbol;

    /// <summary>The share of the coded bits that is information.</summary>
    public double CodeRate => Value.RateFraction;

    internal Mcs Value { get; }

    /// <summary>The scheme of a <see cref="Name"/>, in any letter case.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public static ModulationAndCoding Parse(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return Of(Mcs.Parse(name));
    }

    /// <summary>Its <see cref="Name"/>.</summary>
    public override string ToString() => Name;

    internal static ModulationAndCoding Of(Mcs mcs) => Known.GetOrAdd(mcs, static value => new ModulationAndCoding(value));
}
