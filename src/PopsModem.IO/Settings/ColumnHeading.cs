using System.Text.RegularExpressions;

namespace PopsModem.IO.Settings;

/// <summary>What a table's heading says of its column: <c>delay_ns</c>, <c>Excess tap delay [ns]</c>.</summary>
/// <param name="Subject">Which of the subjects looked for it names, in lower case.</param>
/// <param name="Unit">In lower case; empty if it gives none.</param>
internal sealed partial record ColumnHeading(string Subject, string Unit)
{
    /// <summary>Words that leave a subject what it is. "Spread" or "maximum" would not, so an unknown word is no match.</summary>
    private static readonly string[] Qualifiers =
        ["tap", "path", "ray", "cluster", "excess", "relative", "rel", "average", "avg", "mean", "received", "rx", "time", "in"];

    /// <summary>Null if the cell names none of the subjects.</summary>
    /// <param name="subjects">In lower case and without spaces. Of two that start alike, the longer comes first.</param>
    public static ColumnHeading? Read(string cell, IEnumerable<string> subjects)
    {
        string[] words = [.. Word().Matches(cell).Select(word => word.Value.ToLowerInvariant()).Where(IsNoQualifier)];
        string joined = string.Concat(words);

        // The unit is what follows the subject, with or without a space. It lies within the last word, and holds no digit.
        return !cell.Any(char.IsDigit) && subjects.FirstOrDefault(subject => joined.StartsWith(subject, StringComparison.Ordinal)
            && joined.Length - subject.Length <= words[^1].Length) is { } found
            ? new ColumnHeading(found, joined[found.Length..])
            : null;
    }

    /// <summary>Whether a cell heads a column of numbers or names for the rows, such as <c>Tap</c> or <c>Path no.</c></summary>
    public static bool IsLabel(string cell) => Word().Matches(cell).Select(word => word.Value.ToLowerInvariant()).All(word =>
        word is "tap" or "path" or "ray" or "cluster" or "no" or "nr" or "n" or "k" or "number" or "index" or "id"
            or "name" or "label" or "note" or "notes" or "comment");

    private static bool IsNoQualifier(string word) => !Qualifiers.Contains(word);

    /// <summary>A run of letters, parted also where a capital starts a word, as in <c>TapDelay</c>.</summary>
    [GeneratedRegex(@"\p{L}+?(?=\p{Lu}\p{Ll}{2}|\P{L}|$)")]
    private static partial Regex Word();
}
