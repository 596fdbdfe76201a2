namespace PopsModem.IO.Settings;

/// <summary>Turns the framework's file exceptions into messages that name the user's file and the cause.</summary>
internal static class FileErrors
{
    private const int NoSpace = 28;
    private const int BrokenPipe = 32;
    private const int QuotaExceeded = 122;

    public static bool IsFileError(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Opens a file, a named pipe or a device for reading, with no buffer.</summary>
    public static FileStream OpenRead(string path)
    {
        CheckName(path);
        try
        {
            FilesInUse.Reading(path);
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception error) when (IsFileError(error))
        {
            throw CannotRead(path, error);
        }
    }

    public static void CheckName(string path) =>
        BadInputException.ThrowUnless(path.Length > 0 && !path.Contains('\0'), "A file's name is empty or not valid.");

    public static BadInputException CannotRead(string path, Exception error) => new(
        $"Cannot read {path}: {(error is DirectoryNotFoundException ? "there is no such file" : Cause(path, error))}.", error);

    public static BadInputException CannotWrite(string path, Exception error) =>
        new($"Cannot write {path}: {Cause(path, error)}.", error);

    private static string Cause(string path, Exception error) => error switch
    {
        _ when Directory.Exists(path) => "it is a folder",
        FileNotFoundException => "there is no such file",
        DirectoryNotFoundException => "its folder does not exist",
        UnauthorizedAccessException => "permission denied",
        PathTooLongException => "the name is too long",
        ArgumentOutOfRangeException => "the file would be larger than the system allows",
        IOException { HResult: NoSpace or QuotaExceeded } => "the disk is full (no space left)",
        IOException { HResult: BrokenPipe } => "the pipe was closed by its reader",
        _ => error.Message.Split(" : '")[0].TrimEnd('.'),
    };
}
