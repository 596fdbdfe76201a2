using PopsModem.Signals;

namespace PopsModem.Transfer;

/// <summary>
/// Recovers a group's lost source shards of the <see cref="ErasureCode"/>, by Gaussian elimination. It allocates only for a
/// greater loss or a longer shard than it has met. One thread at a time may use it.
/// </summary>
internal sealed class ErasureDecoder
{
    private readonly Scratch<int> _lost = new();

    // An equation is a coefficient for each lost shard, and then the bytes that those shards, so weighted, sum to.
    private readonly Scratch<byte> _equation = new();

    // Row i is an equation whose first coefficient that is not zero is the i-th, and is one; or it is all zeros so far.
    private readonly Scratch<byte> _triangle = new();

    /// <summary>Fills in the source shards that are missing. If too few shards have arrived, it changes nothing.</summary>
    /// <param name="sources">Shard s starts at s · <paramref name="stride"/>. Short ones must be padded with zeros.</param>
    /// <param name="hasSource">Which have arrived. Its length is the group's k.</param>
    /// <param name="repairs">Laid out likewise.</param>
    /// <param name="length">The bytes of each shard.</param>
    public bool TryRecover(
        Span<byte> sources,
        ReadOnlySpan<bool> hasSource,
        ReadOnlySpan<byte> repairs,
        ReadOnlySpan<bool> hasRepair,
        int stride,
        int length)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, stride);
        ReadOnlySpan<int> lost = ListLost(hasSource);
        if (hasRepair.Count(true) < lost.Length)
        {
            return false;
        }

        Span<byte> equation = _equation.Take(lost.Length + length);
        Span<byte> triangle = _triangle.Take(lost.Length * equation.Length);
        triangle.Clear();
        int rank = 0;
        for (int repair = 0; repair < hasRepair.Length && rank < lost.Length; repair++)
        {
            if (!hasRepair[repair])
            {
                continue;
            }

            Span<byte> sum = equation[lost.Length..];
            repairs.Slice(repair * stride, length).CopyTo(sum);
            for (int source = 0, unknown = 0; source < hasSource.Length; source++)
            {
                if (hasSource[source])
                {
                    ErasureCode.AddToRepair(source, sources.Slice(source * stride, length), repair, sum);
                }
                else
                {
                    equation[unknown++] = ErasureCode.Coefficient(repair, source);
                }
            }

            rank += TryInsert(equation, triangle, lost.Length) ? 1 : 0;
        }

        if (rank < lost.Length)
        {
            return false;
        }

        for (int unknown = lost.Length - 1; unknown >= 0; unknown--)
        {
            ReadOnlySpan<byte> row = triangle.Slice(unknown * equation.Length, equation.Length);
            Span<byte> shard = sources.Slice(lost[unknown] * stride, length);
            row[lost.Length..].CopyTo(shard);
            for (int later = unknown + 1; later < lost.Length; later++)
            {
                GaloisField.MultiplyAdd(row[later], sources.Slice(lost[later] * stride, length), shard);
            }
        }

        return true;
    }

    /// <summary>Reduces an equation by the triangle's, and adds what is left as a new row. False if nothing is left.</summary>
    private static bool TryInsert(Span<byte> equation, Span<byte> triangle, int unknowns)
    {
        for (int pivot = 0; pivot < unknowns; pivot++)
        {
            Span<byte> rest = equation[pivot..], row = triangle.Slice((pivot * equation.Length) + pivot, rest.Length);
            if (row[0] != 0)
            {
                GaloisField.MultiplyAdd(rest[0], row, rest);
            }
            else if (rest[0] != 0)
            {
                GaloisField.MultiplyAdd(GaloisField.Invert(rest[0]), rest, row);
                return true;
            }
        }

        return false;
    }

    private Span<int> ListLost(ReadOnlySpan<bool> hasSource)
    {
        Span<int> lost = _lost.Take(hasSource.Length);
        int count = 0;
        for (int source = 0; source < hasSource.Length; source++)
        {
            if (!hasSource[source])
            {
                lost[count++] = source;
            }
        }

        return lost[..count];
    }
}
