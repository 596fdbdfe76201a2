using System.Numerics;
using System.Runtime.InteropServices;

namespace PopsModem.Hardware.Radios.Soapy;

/// <summary>Converts an 8-bit radio's own samples, which its driver would do one at a time.</summary>
internal static class SignedBytes
{
    private const float Scale = 1f / 128;

    /// <param name="parts">I and Q in turn: two for each sample.</param>
    public static void ToSamples(ReadOnlySpan<sbyte> parts, Span<IqSample> samples)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(parts.Length, 2 * samples.Length);
        Span<float> floats = MemoryMarshal.Cast<IqSample, float>(samples);
        ReadOnlySpan<Vector<sbyte>> from = MemoryMarshal.Cast<sbyte, Vector<sbyte>>(parts);
        Span<Vector<float>> to = MemoryMarshal.Cast<float, Vector<float>>(floats);
        for (int v = 0; v < from.Length; v++)
        {
            Vector<short> low = Vector.WidenLower(from[v]), high = Vector.WidenUpper(from[v]);
            to[4 * v] = Vector.ConvertToSingle(Vector.WidenLower(low)) * Scale;
            to[(4 * v) + 1] = Vector.ConvertToSingle(Vector.WidenUpper(low)) * Scale;
            to[(4 * v) + 2] = Vector.ConvertToSingle(Vector.WidenLower(high)) * Scale;
            to[(4 * v) + 3] = Vector.ConvertToSingle(Vector.WidenUpper(high)) * Scale;
        }

        for (int n = from.Length * Vector<sbyte>.Count; n < parts.Length; n++)
        {
            floats[n] = parts[n] * Scale;
        }
    }
}
