using System.Globalization;

namespace PopsModem.Waveforms;

/// <summary>The points ±<paramref name="Slots"/> slots and ±<paramref name="Subcarriers"/> subcarriers from a symbol.</summary>
internal readonly record struct Neighbour(int Slots, int Subcarriers)
{
    public override string ToString() => $"{Slots}:{Subcarriers}";
}

/// <summary>Partial equalisation: the lattice points whose interference the receiver subtracts, and how much of it.</summary>
/// <param name="Points">Null for every point, as in a receiver that synthesises its decisions again.</param>
/// <param name="Share">The share of their power that is removed, from 0 to 1.</param>
internal sealed record RemovedNeighbours(IReadOnlyList<Neighbour>? Points, double Share)
{
    /// <summary>Each costs the optimiser up to four times the work of the useful kernel.</summary>
    public const int MaxPoints = 32;

    public const int MaxSlots = 64;

    public static RemovedNeighbours None { get; } = new([], 0);

    /// <summary>The share of all the interference that is left, apart from what <see cref="Points"/> takes away.</summary>
    public double ShareLeftOfAll => Points is null ? 1 - Share : 1;

    /// <param name="text"><c>all</c>, <c>nearest</c>, or a list such as <c>1:1,0:2</c>.</param>
    public static RemovedNeighbours Parse(string text, double share, LatticeKind kind) => text.Trim().ToUpperInvariant() switch
    {
        "ALL" => new(null, share),
        "NEAREST" => new(kind == LatticeKind.Quincunx ? [new(1, 1), new(0, 2), new(2, 0)] : [new(1, 0), new(0, 1)], share),
        _ => new([.. text.Split(',').Select(ParsePoint).Distinct()], share),
    };

    /// <summary>Why these are not points of a lattice, or null if they are.</summary>
    public string? FaultOn(Lattice lattice) => Points?.Count > MaxPoints
        ? $"remove may list {MaxPoints} neighbours at most. For more, give 'all'."
        : Points?.Select(point => FaultOf(point, lattice)).FirstOrDefault(fault => fault is not null);

    /// <summary>Paths over which the symbol itself would deliver just the power that is removed of the listed points.</summary>
    /// <remarks>
    /// The point l slots away is the same pulse, l slots late. The points ±m subcarriers away multiply the kernel at lag t by
    /// exp(2πj·m·t/Q) + exp(-2πj·m·t/Q), as two mirror images of the Doppler spectrum would.
    /// </remarks>
    public IEnumerable<PathGroup> AsPaths(PathGroup paths, Lattice lattice) =>
        from point in Points ?? []
        from slots in new[] { -point.Slots, point.Slots }.Distinct()
        from tap in paths.Delays.Zip(paths.Powers)
        let delay = tap.First + (slots * lattice.SlotSamples)
        orderby delay
        group (Delay: delay, Power: Share * tap.Second) by point.Subcarriers into taps
        select paths with
        {
            Spectrum = taps.Key == 0 ? paths.Spectrum : paths.Spectrum.Mirrored((double)taps.Key / lattice.Subcarriers),
            Delays = [.. taps.Select(tap => tap.Delay)],
            Powers = [.. taps.Select(tap => (taps.Key == 0 ? 1 : 2) * tap.Power)],
        };

    private static Neighbour ParsePoint(string text) =>
        text.Split(':') is [var slots, var subcarriers]
        && short.TryParse(slots, CultureInfo.InvariantCulture, out short l)
        && short.TryParse(subcarriers, CultureInfo.InvariantCulture, out short m)
            ? new Neighbour(Math.Abs((int)l), Math.Abs((int)m))
            : throw new BadInputException("remove must be all, nearest, or SLOTS:SUBCARRIERS pairs, as in 1:1,0:2.");

    private static string? FaultOf(Neighbour point, Lattice lattice) => point switch
    {
        (0, 0) => "remove cannot take 0:0, which is the symbol itself.",
        _ when point.Slots > MaxSlots || 2 * point.Subcarriers >= lattice.Subcarriers =>
            $"remove may reach {MaxSlots} slots and {(lattice.Subcarriers / 2) - 1} subcarriers, not {point}.",
        _ when lattice.Parity(point.Slots) != lattice.Parity(point.Subcarriers) =>
            $"remove cannot take {point}: on the quincunx lattice, slots and subcarriers are both even or both odd.",
        _ => null,
    };
}
