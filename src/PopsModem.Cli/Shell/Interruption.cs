using System.Diagnostics;
using System.Runtime.InteropServices;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>Turns Ctrl-C, SIGTERM and SIGHUP into a request to stop, and ends a process that does not heed it.</summary>
internal sealed class Interruption : IDisposable
{
    private const PosixSignal FileSizeExceeded = (PosixSignal)25;

    /// <summary><c>timeout</c> signals a process and then its group, so one interruption can arrive twice.</summary>
    private static readonly TimeSpan EchoTime = TimeSpan.FromSeconds(0.5);

    private readonly CancellationTokenSource _source;
    private readonly List<PosixSignalRegistration> _registrations = [];
    private long _firstSignalTimestamp;

    /// <summary>Listens to the process's signals.</summary>
    public Interruption()
        : this(CancellationToken.None)
    {
        foreach (PosixSignal signal in new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP })
        {
            _registrations.Add(PosixSignalRegistration.Create(signal, OnSignal));
        }

        if (!OperatingSystem.IsWindows())
        {
            // The write then fails, and is reported and cleaned up like one to a full disk.
            _registrations.Add(PosixSignalRegistration.Create(FileSizeExceeded, context => context.Cancel = true));
        }
    }

    /// <summary>Follows a token, and leaves the process's signals alone.</summary>
    public Interruption(CancellationToken token) => _source = CancellationTokenSource.CreateLinkedTokenSource(token);

    public CancellationToken Token => _source.Token;

    public TimeSpan StopTimeout { get; set; }

    public void Dispose()
    {
        _registrations.ForEach(registration => registration.Dispose());
        _source.Dispose();
    }

    private void OnSignal(PosixSignalContext context)
    {
        context.Cancel = true;
        long first = Interlocked.CompareExchange(ref _firstSignalTimestamp, Stopwatch.GetTimestamp(), 0);
        bool isImpatient = context.Signal == PosixSignal.SIGINT && first != 0 && Stopwatch.GetElapsedTime(first) > EchoTime;
        TimeSpan patience = isImpatient ? TimeSpan.Zero : StopTimeout;
        new Thread(() => ExitAfter(patience)) { IsBackground = true }.Start();
        _source.Cancel();
    }

    private static void ExitAfter(TimeSpan patience)
    {
        Thread.Sleep(patience);
        AtomicFile.DiscardUnfinished();
        Environment.Exit((int)ExitStatus.Interrupted);
    }
}
