namespace PopsModem.Hardware.Radios;

/// <summary>A thread of its own, under a name that shows in <c>top -H</c>, whose end and error can be waited for.</summary>
internal static class NamedThread
{
    public static Task Start(string name, Action work) => Task.Factory.StartNew(
        () =>
        {
            Thread.CurrentThread.Name = name;
            work();
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);
}
