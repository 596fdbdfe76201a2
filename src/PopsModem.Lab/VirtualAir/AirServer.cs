using System.Diagnostics;
using System.Net.Sockets;

namespace PopsModem.Lab.VirtualAir;

/// <summary>
/// Lets virtual radios join an <see cref="Air"/> through a Unix socket. Time moves in step: a tick ends when every radio has
/// spoken, and no sooner than the wall clock says.
/// </summary>
internal sealed class AirServer : IDisposable
{
    // Time lost to a short hold-up is made good, so that the average rate is the nominal one.
    private static readonly TimeSpan MostCatchUp = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(100);

    private readonly Air _air;
    private readonly Socket _listener = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

    public AirServer(Air air, string path)
    {
        _air = air;
        try
        {
            _listener.Bind(new UnixDomainSocketEndPoint(path));
            _listener.Listen();
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            _listener.Dispose();
            string cause = error is ArgumentException ? "a socket's path must be 1 to 107 bytes long."
                : Path.Exists(path) ? "it exists. Stop the air that uses it, or remove it."
                : "its folder is missing, or cannot be written.";
            throw new BadInputException($"Cannot listen at {path}: {cause}", error);
        }
    }

    /// <param name="speed">How many seconds of the air may pass in one of the wall clock.</param>
    public void Run(double speed, CancellationToken stop)
    {
        Stopwatch clock = Stopwatch.StartNew();
        TimeSpan due = TimeSpan.Zero;
        while (!stop.IsCancellationRequested)
        {
            while (_listener.Poll(_air.Stations.Count == 0 ? IdleWait : TimeSpan.Zero, SelectMode.SelectRead))
            {
                due = _air.Stations.Count == 0 ? clock.Elapsed : due;
                _air.Add(new Station(_listener.Accept()));
            }

            KeepThose(static station => station.TryReadTick());
            if (_air.Stations.Count > 0)
            {
                _air.Mix();
                due = TimeSpan.FromTicks(Math.Max(due.Ticks, (clock.Elapsed - MostCatchUp).Ticks))
                    + TimeSpan.FromSeconds(AirTick.Seconds / speed);
                if (due - clock.Elapsed is { TotalMilliseconds: >= 1 } early)
                {
                    Thread.Sleep(early);
                }

                KeepThose(static station => station.TryAnswer());
            }
        }
    }

    /// <summary>Also removes the socket's file.</summary>
    public void Dispose()
    {
        KeepThose(static _ => false);
        _listener.Dispose();
    }

    private void KeepThose(Func<Station, bool> succeeds)
    {
        for (int index = _air.Stations.Count - 1; index >= 0; index--)
        {
            if (!succeeds(_air.Stations[index]))
            {
                _air.Remove(_air.Stations[index]);
            }
        }
    }
}
