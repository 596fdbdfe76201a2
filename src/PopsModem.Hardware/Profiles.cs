using PopsModem.IO.Settings;

namespace PopsModem.Hardware;

/// <summary>
/// Finds the radio profiles and pin-outs that a configuration names: built in from firmware-config/, or a user's own file.
/// </summary>
/// <param name="folder">The folder of firmware-config/ that holds this kind.</param>
internal sealed class Profiles(string folder)
{
    private const string Extension = ".toml";

    public static Profiles Radios { get; } = new("radios/");

    public static Profiles Pinouts { get; } = new("pinouts/");

    public IReadOnlyList<string> Names =>
    [
        .. typeof(Profiles).Assembly.GetManifestResourceNames()
            .Where(resource => resource.StartsWith(folder, StringComparison.Ordinal))
            .Select(resource => resource[folder.Length..^Extension.Length])
            .Order(),
    ];

    /// <summary>Reads the profile that a key names; null if the key is absent.</summary>
    public T? ReadNamedBy<T>(TomlSection section, string key, Func<TomlSection, T> read)
        where T : class => section.Text(key) switch
        {
            null => null,
            string file when file.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) =>
                section.Checked(key, () => TomlFile.Read(section.FilePath(key)!, read)),
            string name => section.Checked(key, () => ReadBuiltIn(name, read)),
        };

    public T ReadBuiltIn<T>(string name, Func<TomlSection, T> read)
    {
        string resource = folder + Spelling.Choose(name, Names) + Extension;
        using Stream stream = typeof(Profiles).Assembly.GetManifestResourceStream(resource)!;
        return TomlFile.Parse(TextFile.Read(stream, resource), resource, read);
    }
}
