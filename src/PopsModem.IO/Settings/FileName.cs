namespace PopsModem.IO.Settings;

/// <summary>Extensions match in any letter case, since FAT and some programs write them in capitals.</summary>
internal static class FileName
{
    /// <param name="extension">With its dot. It may have two parts, as in <c>.sigmf.gz</c>.</param>
    public static bool HasExtension(string path, string extension) =>
        path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    /// <summary>In lower case, with its dot; empty if there is none.</summary>
    public static string Extension(string? path) => Path.GetExtension(path ?? "").ToLowerInvariant();
}
