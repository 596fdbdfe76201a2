using PopsModem.Receive;

namespace PopsModem.Hardware.Radios;

/// <summary>The same stretch of time on each of a radio's receive channels.</summary>
/// <param name="second">As long as the first, or empty on a radio that uses one.</param>
internal readonly ref struct AntennaSamples(ReadOnlySpan<IqSample> first, ReadOnlySpan<IqSample> second = default)
{
    public const int MostAntennas = AntennaArray.MostAntennas;

    public ReadOnlySpan<IqSample> First { get; } = first;

    public ReadOnlySpan<IqSample> Second { get; } = second;

    public int Length => First.Length;

    public ReadOnlySpan<IqSample> this[int antenna] => antenna == 0 ? First : Second;

    /// <summary>The start of each of one or two buffers.</summary>
    public static AntennaSamples Of(IqSample[][] buffers, int length) =>
        new(buffers[0].AsSpan(0, length), buffers.Length > 1 ? buffers[1].AsSpan(0, length) : []);

    public static IqSample[][] NewBuffers(int antennas, int length) =>
        [.. Enumerable.Range(0, antennas).Select(_ => new IqSample[length])];

    public AntennaSamples Slice(int start, int length) =>
        new(First.Slice(start, length), Second.IsEmpty ? [] : Second.Slice(start, length));
}
