using System.Runtime.InteropServices;

namespace PopsModem.IO.Settings;

/// <summary>The file that a name leads to, so that two names can be told to mean the same one.</summary>
/// <param name="RealPath">With every symbolic link resolved, those among its folders too.</param>
/// <param name="Inode">Null if the file does not exist yet, or the system does not tell.</param>
internal sealed partial record StoredFile(string RealPath, (ulong Device, ulong Number)? Inode)
{
    /// <summary>As many as Linux follows before it reports a loop.</summary>
    private const int MostLinks = 40;

    public static StoredFile At(string path) => new(Resolve(Path.GetFullPath(path), MostLinks), InodeOf(path));

    /// <summary>Only the inode shows a hard link, a bind mount, or a name in another letter case on FAT.</summary>
    public bool IsSameAs(StoredFile? other) => RealPath == other?.RealPath || (Inode is not null && Inode == other?.Inode);

    private static string Resolve(string path, int linksLeft)
    {
        string full = Path.TrimEndingDirectorySeparator(path);
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        string folder = Resolve(parent, linksLeft);
        string real = Path.GetFullPath(Path.Join(folder, Path.GetFileName(full)));
        return linksLeft > 0 && new FileInfo(real).LinkTarget is { } target
            ? Resolve(Path.Combine(folder, target), linksLeft - 1)
            : real;
    }

    private static (ulong Device, ulong Number)? InodeOf(string path)
    {
        const int WorkingFolder = -100;
        const uint WantsInode = 0x100;
        try
        {
            return OperatingSystem.IsLinux() && Statx(WorkingFolder, path, flags: 0, WantsInode, out Status status) == 0
                && (status.Filled & WantsInode) != 0 && status.Inode != 0
                ? (status.Device, status.Inode)
                : null;
        }
        catch (EntryPointNotFoundException)
        {
            // A C library older than glibc 2.28 or musl 1.2.5.
            return null;
        }
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint wanted, out Status status);

    /// <summary>Part of <c>struct statx</c>, which, unlike <c>struct stat</c>, is laid out alike on every CPU.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private readonly struct Status
    {
        [FieldOffset(0)]
        public readonly uint Filled;

        [FieldOffset(32)]
        public readonly ulong Inode;

        /// <summary>Its major and minor numbers together.</summary>
        [FieldOffset(136)]
        public readonly ulong Device;
    }
}
