using System.Runtime.InteropServices;

namespace PopsModem.Hardware.Board;

/// <summary>
/// Unkeys on the ways out of a process that skip <c>finally</c>: an exception on another thread, a forced exit, Ctrl-\.
/// </summary>
internal sealed class ExitGuard : IDisposable
{
    private readonly Action _unkey;
    private readonly PosixSignalRegistration[] _signals = [];

    public ExitGuard(Action unkey)
    {
        _unkey = unkey;
        AppDomain.CurrentDomain.UnhandledException += OnExit;
        AppDomain.CurrentDomain.ProcessExit += OnExit;
        if (!OperatingSystem.IsWindows())
        {
            _signals =
            [
                PosixSignalRegistration.Create(PosixSignal.SIGQUIT, _ => unkey()),

                // Ctrl-Z would freeze the lines as they are, along with the thread that drops them.
                PosixSignalRegistration.Create(PosixSignal.SIGTSTP, context => context.Cancel = true),
            ];
        }
    }

    public void Dispose()
    {
        AppDomain.CurrentDomain.UnhandledException -= OnExit;
        AppDomain.CurrentDomain.ProcessExit -= OnExit;
        Array.ForEach(_signals, signal => signal.Dispose());
    }

    private void OnExit(object? sender, EventArgs arguments) => _unkey();
}
