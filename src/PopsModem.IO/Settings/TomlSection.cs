namespace PopsModem.IO.Settings;

/// <summary>One table of a TOML file. Keys match in any letter case; each getter gives null for a key that is absent.</summary>
/// <example><c>double rate = radio.Quantity("sample_rate", Unit.Hertz, 1e3) ?? throw radio.Missing("sample_rate");</c></example>
internal sealed class TomlSection(string path, string name = "", int line = 0, int depth = 0)
{
    private readonly OrderedDictionary<string, Entry> _entries = [];
    private readonly HashSet<string> _asked = [];

    /// <summary>The keys as written, for a table whose keys the user chooses.</summary>
    public IReadOnlyList<string> Keys => [.. _entries.Values.Select(entry => entry.Key)];

    private bool IsOptions { get; init; }

    /// <summary>A table for a command's options. Its errors name a key as the option that it is.</summary>
    public static TomlSection OfOptions() => new("") { IsOptions = true };

    public bool Has(string key) => Find(key) is not null;

    public string? Text(string key) => Find(key)?.Value switch
    {
        null => null,
        string text => text,
        _ => throw Error(key, "it takes one value, not a list or a table."),
    };

    /// <summary>A file's name, relative to the folder of the TOML file.</summary>
    public string? FilePath(string key) => Text(key) is { } file ? Path.Combine(Path.GetDirectoryName(path) ?? "", file) : null;

    /// <summary>A number, or a string such as <c>"915MHz"</c>.</summary>
    public double? Quantity(string key, Unit unit, double min = double.MinValue, double max = double.MaxValue) =>
        Parsed(key, text => Settings.Quantity.Parse(text, unit, min, max));

    public TimeSpan? Duration(string key, double minSeconds, double maxSeconds) =>
        Quantity(key, Unit.Seconds, minSeconds, maxSeconds) is { } seconds ? TimeSpan.FromSeconds(seconds) : null;

    public int? Integer(string key, int min, int max, Unit unit = Unit.None) =>
        Parsed(key, text => (int)Settings.Quantity.ParseWhole(text, min, max, unit));

    public bool? Boolean(string key) => Parsed(key, text => Spelling.Choose(text, ["true", "false"]) == "true");

    public T? Choice<T>(string key)
        where T : struct, Enum => Parsed(key, Spelling.Choose<T>);

    public T? Parsed<T>(string key, Func<string, T> parse)
        where T : struct => Text(key) is { } text ? Checked(key, () => parse(text)) : null;

    /// <summary>A list; one value counts as a list of one.</summary>
    public IReadOnlyList<string>? Texts(string key) => Has(key) ? Items<string>(key, "it takes a list of plain values.") : null;

    public IReadOnlyList<double>? Quantities(string key, Unit unit, double min = double.MinValue, double max = double.MaxValue) =>
        Texts(key)?.Select(text => Checked(key, () => Settings.Quantity.Parse(text, unit, min, max))).ToList();

    /// <summary>The table <c>[key]</c>; an empty one if it is absent, so that its keys take their defaults.</summary>
    public TomlSection Section(string key) => Find(key)?.Value switch
    {
        null => new TomlSection(path, Qualified(key)),
        TomlSection section => section,
        _ => throw Error(key, $"it must be one table, written [{Qualified(key)}]."),
    };

    /// <summary>The tables <c>[[key]]</c>, of which there may be none.</summary>
    public IReadOnlyList<TomlSection> Sections(string key) =>
        Has(key) ? Items<TomlSection>(key, $"it must be tables, each written [[{Qualified(key)}]].") : [];

    /// <summary>The error for a key that must be given. A misspelling of it is the likelier fault, and is named first.</summary>
    public BadInputException Missing(string key, string? advice = null) =>
        Unasked().FirstOrDefault(entry => Spelling.Nearest(entry.Key, [key]) is not null) is { } misspelt
            ? At(misspelt.Line, $"{Qualified(key)} is missing. Is {Spelling.Quote(misspelt.Key)} meant to be '{key}'?")
            : At(line, $"{Qualified(key)} is missing. {advice}".TrimEnd());

    /// <summary>An error at a key's line, or at this table's if the key is null or absent.</summary>
    public BadInputException Error(string? key, string cause) => key is null
        ? At(line, cause)
        : At(_entries.GetValueOrDefault(Spelling.Fold(key))?.Line ?? line, $"{Qualified(key)}: {cause}");

    /// <summary>Runs code that may refuse a value, and adds the file and the key's line to its message.</summary>
    public T Checked<T>(string? key, Func<T> build)
    {
        try
        {
            return build();
        }
        catch (BadInputException error) when (!error.Data.Contains(nameof(TomlSection)))
        {
            throw Error(key, error.Message);
        }
    }

    internal void RejectUnknownKeys()
    {
        if (Unasked().FirstOrDefault() is { } unknown)
        {
            string advice = Spelling.Nearest(unknown.Key, _asked) is { } meant
                ? $"Did you mean '{meant}'?"
                : $"The keys here are: {string.Join(", ", _asked)}.";
            throw At(unknown.Line, $"unknown key {Spelling.Quote(unknown.Key)}{(name == "" ? "" : $" in [{name}]")}. {advice}");
        }

        foreach (TomlSection child in _entries.Values.SelectMany(entry => AsList(entry.Value)).OfType<TomlSection>())
        {
            child.RejectUnknownKeys();
        }
    }

    internal void Add(string key, object value, int keyLine)
    {
        if (!_entries.TryAdd(Spelling.Fold(key), new Entry(key, value, keyLine)))
        {
            throw At(keyLine, $"{Spelling.Quote(key)} is given twice.");
        }
    }

    internal TomlSection NewChild(string key, int keyLine) => depth < TomlFile.MaxDepth
        ? new TomlSection(path, Qualified(key), keyLine, depth + 1)
        : throw At(keyLine, $"tables are nested more than {TomlFile.MaxDepth} deep.");

    /// <summary>The table that a header or a dotted key refers to: the last one, if there are several.</summary>
    internal TomlSection OpenSection(string key, int keyLine)
    {
        if (_entries.TryGetValue(Spelling.Fold(key), out Entry? entry) && AsList(entry.Value) is [.., TomlSection last])
        {
            return last;
        }

        TomlSection section = NewChild(key, keyLine);
        Add(key, section, keyLine);
        return section;
    }

    internal TomlSection AppendSection(string key, int keyLine)
    {
        if (_entries.GetValueOrDefault(Spelling.Fold(key))?.Value is not List<object> sections)
        {
            Add(key, sections = [], keyLine);
        }

        sections.Add(NewChild(key, keyLine));
        return (TomlSection)sections[^1];
    }

    private static List<object> AsList(object value) => value as List<object> ?? [value];

    private List<T> Items<T>(string key, string complaint) =>
        [.. AsList(Find(key)!.Value).Select(item => item is T typed ? typed : throw Error(key, complaint))];

    private Entry? Find(string key)
    {
        _asked.Add(Spelling.Fold(key));
        return _entries.GetValueOrDefault(Spelling.Fold(key));
    }

    private IEnumerable<Entry> Unasked() => _entries.Where(pair => !_asked.Contains(pair.Key)).Select(pair => pair.Value);

    private string Qualified(string key) => IsOptions ? $"--{key.Replace('_', '-')}" : name == "" ? key : $"{name}.{key}";

    private BadInputException At(int faultLine, string cause) =>
        new(IsOptions ? cause : $"{path}{(faultLine > 0 ? $", line {faultLine}" : "")}: {cause}")
        {
            Data = { [nameof(TomlSection)] = true },
        };

    private sealed record Entry(string Key, object Value, int Line);
}
