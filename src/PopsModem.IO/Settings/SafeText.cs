using System.Globalization;

namespace PopsModem.IO.Settings;

/// <summary>Keeps text from a file or from the air from acting on a terminal or forging a line of a log.</summary>
internal static class SafeText
{
    /// <summary>The text on one line, with control characters and changes of direction written as escapes.</summary>
    public static string Of(string text) =>
        text.Any(IsActive) ? string.Concat(text.Select(letter => IsActive(letter) ? Escape(letter) : letter.ToString())) : text;

    private static string Escape(char letter) => letter <= 0xFF ? $"\\x{(int)letter:x2}" : $"\\u{(int)letter:x4}";

    private static bool IsActive(char letter) => char.GetUnicodeCategory(letter)
        is UnicodeCategory.Control or UnicodeCategory.Format
        or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
}
