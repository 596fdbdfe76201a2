using System.Globalization;
using PopsModem.IO.Settings;

namespace PopsModem.Lab.Simulations;

/// <summary>One of the equal parts of a sweep, counted from 1.</summary>
internal readonly record struct Shard(int Index, int Count)
{
    public static Shard Parse(string text) =>
        text.Split('/') is [string first, string second]
        && int.TryParse(first, CultureInfo.InvariantCulture, out int index)
        && int.TryParse(second, CultureInfo.InvariantCulture, out int count)
        && index >= 1 && index <= count
            ? new Shard(index, count)
            : throw new BadInputException($"write I/N with I from 1 to N, such as 2/8, not {Spelling.Quote(text)}.");

    /// <summary>This part's points: a run of them, so that the parts' rows can simply be joined.</summary>
    public IReadOnlyList<int> Of(int points)
    {
        (int start, int end) = ((int)((long)points * (Index - 1) / Count), (int)((long)points * Index / Count));
        return [.. Enumerable.Range(start, end - start)];
    }
}
