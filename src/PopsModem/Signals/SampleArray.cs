using System.Numerics;

namespace PopsModem.Signals;

/// <summary>Working storage that grows to the largest size asked for, and then allocates no more.</summary>
internal static class SampleArray
{
    /// <summary>The first <paramref name="length"/> samples of the array. What it held is kept.</summary>
    public static Span<IqSample> Take(ref IqSample[] array, int length)
    {
        if (length > array.Length)
        {
            Array.Resize(ref array, (int)BitOperations.RoundUpToPowerOf2((uint)length));
        }

        return array.AsSpan(0, length);
    }
}
