using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace PopsModem.Hardware;

/// <summary>The few Linux calls that .NET does not wrap. The constants are the same on x86-64 and arm64.</summary>
internal static partial class Libc
{
    public const int NotPermitted = 1;
    public const int Interrupted = 4;
    public const int WouldBlock = 11;
    public const int AccessDenied = 13;
    public const int Busy = 16;
    public const int AlreadyExists = 17;

    public const int ReadWrite = 2;
    public const int NonBlocking = 0x800;
    public const int CloseOnExec = 0x80000;

    private const string Library = "libc";

    public static int LastError => Marshal.GetLastPInvokeError();

    public static string LastErrorMessage => Marshal.GetLastPInvokeErrorMessage();

    /// <summary>Opens a device. The handle is invalid if that failed, and <see cref="LastError"/> says why.</summary>
    public static SafeFileHandle Open(string path, int flags) => new(OpenDescriptor(path, flags | CloseOnExec), ownsHandle: true);

    /// <summary>Waits until there is something to read, a signal arrives, or the time is up.</summary>
    public static void WaitForInput(SafeHandle file, TimeSpan timeout)
    {
        const short input = 1;
        PollRequest request = new((int)file.DangerousGetHandle(), input, 0);
        _ = Poll(ref request, 1, (int)timeout.TotalMilliseconds);
    }

    /// <summary>The CPU time of the calling thread; zero where there is no such clock.</summary>
    public static double ThreadCpuSeconds()
    {
        const int threadCpuClock = 3;
        return OperatingSystem.IsLinux() && GetTime(threadCpuClock, out TimeSpec time) == 0
            ? time.Seconds + (1e-9 * time.Nanoseconds)
            : 0;
    }

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Ioctl(SafeHandle file, nuint request, Span<byte> argument);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(SafeHandle file, Span<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(SafeHandle file, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenDescriptor(string path, int flags);

    [LibraryImport(Library, EntryPoint = "poll")]
    private static partial int Poll(ref PollRequest request, nuint count, int timeoutMilliseconds);

    [LibraryImport(Library, EntryPoint = "clock_gettime")]
    private static partial int GetTime(int clock, out TimeSpec time);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct PollRequest(int Descriptor, short Wanted, short Happened);
}
