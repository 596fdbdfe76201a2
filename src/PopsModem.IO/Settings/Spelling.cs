using System.Text.Json;

namespace PopsModem.IO.Settings;

/// <summary>Matches the words that people type against the words that are known.</summary>
internal static class Spelling
{
    private const int MaxQuoted = 60;

    /// <summary>A word without its letter case, and with <c>-</c> and <c>_</c> made alike.</summary>
    public static string Fold(string word) => word.Trim().ToLowerInvariant().Replace('-', '_');

    /// <summary>A user's text for a message, in quotes and cut short.</summary>
    public static string Quote(string text) => text.Length <= MaxQuoted ? $"'{text}'" : $"'{text[..MaxQuoted]}…'";

    /// <summary>The known word that was most likely meant, or null if none is near.</summary>
    public static string? Nearest(string word, IEnumerable<string> known)
    {
        string typed = Fold(word.Length <= MaxQuoted ? word : word[..MaxQuoted]);
        string? nearest = known.MinBy(candidate => Distance(typed, Fold(candidate)));
        return nearest is not null && Distance(typed, Fold(nearest)) <= Math.Max(2, typed.Length / 3)
            ? nearest
            : known.FirstOrDefault(candidate => typed.Length > 2 && Fold(candidate).Contains(typed, StringComparison.Ordinal));
    }

    /// <summary>The known word that matches in any letter case; otherwise a message that lists them.</summary>
    public static string Choose(string word, IReadOnlyCollection<string> known) =>
        known.FirstOrDefault(candidate => Fold(candidate) == Fold(word))
        ?? throw new BadInputException($"{Quote(word)} is not one of {string.Join(", ", known)}.");

    /// <summary>The member of an enum that is written <c>ping-pong</c> for <c>PingPong</c>.</summary>
    public static T Choose<T>(string word)
        where T : struct, Enum
    {
        string[] names = [.. Enum.GetValues<T>().Select(NameOf)];
        return Enum.GetValues<T>()[Array.IndexOf(names, Choose(word, names))];
    }

    public static string NameOf<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>Levenshtein's distance.</summary>
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
