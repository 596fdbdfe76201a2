using System.Numerics;

namespace PopsModem.Signals;

/// <summary>Sorts short rows in place, where Span.Sort will not do: it allocates a delegate under NativeAOT.</summary>
internal static class Sorting
{
    /// <summary>By insertion, from the least.</summary>
    public static void Ascending<T>(Span<T> values)
        where T : IComparisonOperators<T, T, bool>
    {
        for (int next = 1; next < values.Length; next++)
        {
            T value = values[next];
            int place = next;
            for (; place > 0 && values[place - 1] > value; place--)
            {
                values[place] = values[place - 1];
            }

            values[place] = value;
        }
    }
}
