using PopsModem.IO.Settings;

namespace PopsModem.Lab.Reports;

/// <summary>The folder that a command writes several files into.</summary>
internal static class ReportFolder
{
    /// <summary>Makes it if need be, and returns its path. What it already holds stays.</summary>
    public static string Create(string path)
    {
        FileErrors.CheckName(path);
        BadInputException.ThrowUnless(path != "-", "--output must name a folder: several files cannot go to standard output.");
        BadInputException.ThrowUnless(!File.Exists(path), $"{path} is a file, but --output must name a folder.");
        try
        {
            Directory.CreateDirectory(path);
            return path;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(path, error);
        }
    }
}
