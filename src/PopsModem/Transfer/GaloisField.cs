using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PopsModem.Signals;

namespace PopsModem.Transfer;

/// <summary>GF(256): bytes as polynomials over GF(2), modulo x⁸ + x⁴ + x³ + x² + 1. To add or subtract is to XOR.</summary>
internal static class GaloisField
{
    private const int Polynomial = 0x11D;
    private const int Order = 255;
    private const int NibbleValues = 16;

    // The powers of x, twice over so that a sum of two logarithms needs no reducing.
    private static readonly byte[] Powers = ListPowers();
    private static readonly byte[] Logarithms =
        [0, .. Enumerable.Range(1, Order).Select(value => (byte)Array.IndexOf(Powers, (byte)value))];

    // For each factor, its products with the 16 low nibbles, and then with the 16 high ones.
    private static readonly byte[] NibbleProducts =
    [
        .. from factor in Enumerable.Range(0, Order + 1)
           from shift in new[] { 0, 4 }
           from nibble in Enumerable.Range(0, NibbleValues)
           select Multiply((byte)factor, (byte)(nibble << shift)),
    ];

    public static byte Multiply(byte a, byte b) => a == 0 || b == 0 ? (byte)0 : Powers[Logarithms[a] + Logarithms[b]];

    public static byte Invert(byte value)
    {
        ArgumentOutOfRangeException.ThrowIfZero(value);
        return Powers[Order - Logarithms[value]];
    }

    /// <summary>Computes <c>sum[i] += factor · values[i]</c> over the length of <paramref name="values"/>.</summary>
    /// <remarks>
    /// A product is the sum of those with the byte's two nibbles, and a table of 16 fits one shuffle (Plank, Greenan and Miller,
    /// "Screaming fast Galois field arithmetic using Intel SIMD instructions", 2013).
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MultiplyAdd(byte factor, ReadOnlySpan<byte> values, Span<byte> sum)
    {
        ReadOnlySpan<byte> products = NibbleProducts.AsSpan(2 * NibbleValues * factor, 2 * NibbleValues);
        Vector<byte> ofLow = VectorOps.Repeat(Vector128.Create(products));
        Vector<byte> ofHigh = VectorOps.Repeat(Vector128.Create(products[NibbleValues..]));
        Vector<byte> lowNibble = new(NibbleValues - 1);
        ReadOnlySpan<Vector<byte>> from = MemoryMarshal.Cast<byte, Vector<byte>>(values);
        Span<Vector<byte>> to = MemoryMarshal.Cast<byte, Vector<byte>>(sum[..values.Length]);
        for (int v = 0; v < from.Length; v++)
        {
            to[v] ^= VectorOps.LookUp(ofLow, from[v] & lowNibble) ^ VectorOps.LookUp(ofHigh, from[v] >>> 4);
        }

        for (int i = from.Length * Vector<byte>.Count; i < values.Length; i++)
        {
            sum[i] ^= (byte)(products[values[i] % NibbleValues] ^ products[NibbleValues + (values[i] / NibbleValues)]);
        }
    }

    private static byte[] ListPowers()
    {
        byte[] powers = new byte[2 * Order];
        for (int exponent = 0, power = 1; exponent < powers.Length; exponent++)
        {
            powers[exponent] = (byte)power;
            power = (power << 1) ^ (power >= 0x80 ? Polynomial : 0);
        }

        return powers;
    }
}
