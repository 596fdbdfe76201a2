namespace PopsModem.Tests;

/// <summary>Damages the text of a JSON file in seeded ways, for the rule that a parser accepts it or refuses it cleanly.</summary>
internal static class Mutations
{
    private static readonly string[] Tokens =
        ["-1", "0", "1e999", "1e-320", "2147483648", "-2147483648", "0.5", "null", "true", "[]", "{}", "\"\"", "\"\\ud800\"", "NaN", "[[1]]", "\"\\u001b\""];

    public static string Of(string text, Random random)
    {
        int at = random.Next(text.Length), length = Math.Min(random.Next(1, 12), text.Length - at);
        return random.Next(6) switch
        {
            0 => text[..at],
            1 => text.Remove(at, length),
            2 => text.Remove(at, 1).Insert(at, $"{(char)random.Next(256)}"),
            3 => text.Insert(random.Next(text.Length), text.Substring(at, length)),
            _ => WithValueReplaced(text, random),
        };
    }

    private static string WithValueReplaced(string text, Random random)
    {
        string[] lines = text.Split('\n');
        int line = random.Next(lines.Length);
        lines[line] = lines[line].Split(':') is [var key, var value]
            ? $"{key}: {Tokens[random.Next(Tokens.Length)]}{(value.EndsWith(',') ? "," : "")}"
            : "";
        return string.Join('\n', lines);
    }
}
