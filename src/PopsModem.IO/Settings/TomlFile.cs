using System.Globalization;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace PopsModem.IO.Settings;

/// <summary>
/// Reads a TOML file strictly: every key must be one that the reader asked for, and every error names its line.
/// </summary>
internal static class TomlFile
{
    public const int Format = 1;
    public const int MaxDepth = 16;
    public const int MaxBytes = 256 << 10;

    /// <param name="read">Builds the result from the top-level section. Keys that it never asks for are errors.</param>
    public static T Read<T>(string path, Func<TomlSection, T> read) => Parse(TextFile.Read(path, MaxBytes), path, read);

    /// <summary>Reads some of a file, and passes over whatever else is in it.</summary>
    public static T ReadPart<T>(string path, Func<TomlSection, T> read) =>
        read(Build(ParseSyntax(TextFile.Read(path, MaxBytes), path), path));

    /// <param name="path">What messages call the text, and what file names in it are relative to.</param>
    public static T Parse<T>(string text, string path, Func<TomlSection, T> read)
    {
        TomlSection root = Build(ParseSyntax(text, path), path);
        if (root.Integer("format", 1, int.MaxValue) is > Format and int format)
        {
            throw root.Error("format", $"format {format} needs a newer version of pops; this one reads format {Format}.");
        }

        T result = root.Checked(null, () => read(root));
        root.RejectUnknownKeys();
        return result;
    }

    private static DocumentSyntax ParseSyntax(string text, string path)
    {
        try
        {
            DocumentSyntax document = SyntaxParser.Parse(text, new TomlSerializerOptions { MaxDepth = MaxDepth }, path);
            return document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } error
                ? throw NotToml(text, path, error.Span.Start.Line + 1, error.Message)
                : document;
        }
        catch (TomlException error)
        {
            throw NotToml(text, path, error.Line ?? 1, error.Message);
        }
        catch (ArgumentOutOfRangeException)
        {
            // Tomlyn throws this while wording its own message about an escape that the end of the file cuts short.
            int escape = Math.Max(0, text.LastIndexOf("\\u", StringComparison.OrdinalIgnoreCase));
            throw NotToml(text, path, text.AsSpan(0, escape).Count('\n') + 1, "an escape after a backslash is not complete");
        }
    }

    private static BadInputException NotToml(string text, string path, int line, string cause)
    {
        string source = text.Split('\n').ElementAtOrDefault(line - 1) ?? "";
        string value = source.Split('#')[0].Split('=', 2).ElementAtOrDefault(1)?.Trim() ?? "";
        bool isBare = value.Length is > 0 and < 40 && !value.AsSpan().ContainsAny("\"'[{");
        string hint = !isBare ? ""
            : value.Contains(',') ? " Write decimals with a point."
            : value.ToLowerInvariant() is "true" or "false" ? " Write true and false in lower case."
            : value.Any(char.IsLetter) ? $" Words, and numbers with a unit, go in quotes: \"{value}\"."
            : "";
        cause = cause.Split('\n')[0];
        return new BadInputException(
            $"{path}, line {line}: not valid TOML: {cause[..Math.Min(cause.Length, 160)].TrimEnd('.')}.{hint}");
    }

    private static TomlSection Build(DocumentSyntax document, string path)
    {
        TomlSection root = new(path);
        AddAll(root, document.KeyValues);
        foreach (TableSyntaxBase table in document.Tables)
        {
            (TomlSection parent, string key) = Descend(root, table.Name!);
            int line = LineOf(table.Name!);
            AddAll(table is TableArraySyntax ? parent.AppendSection(key, line) : parent.OpenSection(key, line), table.Items);
        }

        return root;
    }

    private static void AddAll(TomlSection section, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            (TomlSection parent, string key) = Descend(section, pair.Key!);
            parent.Add(key, Convert(pair.Value, parent, key, LineOf(pair.Key!)), LineOf(pair.Key!));
        }
    }

    /// <summary>Follows a dotted key to the section that holds its last part.</summary>
    private static (TomlSection Parent, string Key) Descend(TomlSection section, KeySyntax dotted)
    {
        string key = TextOf(dotted.Key);
        foreach (DottedKeyItemSyntax part in dotted.DotKeys)
        {
            section = section.OpenSection(key, LineOf(dotted));
            key = TextOf(part.Key);
        }

        return (section, key);
    }

    /// <summary>
    /// A string, a list or a section. Numbers become text, so that <c>1e6</c> and <c>"1M"</c> are read one way.
    /// </summary>
    private static object Convert(ValueSyntax? value, TomlSection parent, string key, int line)
    {
        switch (value)
        {
            case InlineTableSyntax inline:
                TomlSection section = parent.NewChild(key, LineOf(inline));
                AddAll(section, inline.Items.Select(item => item.KeyValue!));
                return section;
            case ArraySyntax array:
                return array.Items.Select(item => Convert(item.Value, parent, key, line)).ToList();
            case StringValueSyntax text:
                return text.Value ?? "";
            case IntegerValueSyntax integer:
                return integer.Value.ToString(CultureInfo.InvariantCulture);
            case FloatValueSyntax number:
                return number.Value.ToString(CultureInfo.InvariantCulture);
            case BooleanValueSyntax flag:
                return flag.Value ? "true" : "false";
            default:
                return (value as DateTimeValueSyntax)?.Token?.Text ?? "";
        }
    }

    private static string TextOf(BareKeyOrStringValueSyntax? key) =>
        (key is BareKeySyntax bare ? bare.Key?.Text : (key as StringValueSyntax)?.Value) ?? "";

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;
}
