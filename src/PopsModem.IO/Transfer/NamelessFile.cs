using PopsModem.IO.Settings;

namespace PopsModem.IO.Transfer;

/// <summary>A temporary file with no name, which goes when the process does, however that ends.</summary>
internal static class NamelessFile
{
    public static FileStream Create()
    {
        try
        {
            string path = Path.GetTempFileName();
            FileStream file = new(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0);
            File.Delete(path);
            return file;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite($"a temporary file in {Path.GetTempPath()}", error);
        }
    }
}
