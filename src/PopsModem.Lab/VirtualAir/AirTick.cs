using System.Runtime.InteropServices;

namespace PopsModem.Lab.VirtualAir;

/// <summary>
/// What a virtual radio says at each tick. Its samples follow if it is sending. The answer is one byte, then as many samples for
/// each channel that it is listening on, one channel after another. The rate and the frequencies are true ones, with the
/// crystal's error. air_socket.hpp is the other end.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct AirTick(
    uint Format, int Count, int Sending, int Listening, double Rate, double TransmitHz, double ReceiveHz, double EchoDb)
{
    public const double Seconds = 0.002;
    public const int MaxChannels = 2;

    /// <summary>"AIR1".</summary>
    public const uint CurrentFormat = 0x31524941;

    public bool IsValid => Format == CurrentFormat && Rate is >= 900 and <= 1e8 && Math.Abs(Count - (Rate * Seconds)) <= 1.5
        && double.IsFinite(TransmitHz + ReceiveHz) && EchoDb <= 100 && Listening is >= 0 and <= MaxChannels;
}
