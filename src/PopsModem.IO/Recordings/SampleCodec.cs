using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace PopsModem.IO.Recordings;

/// <summary>Converts between stored numbers and floats whose full scale is 1. An unsigned byte v is (v - 127.5) / 128.</summary>
/// <remarks>It takes the CPU to be little-endian, as x86 and ARM boards are.</remarks>
internal static class SampleCodec
{
    /// <param name="bytes">Whole numbers, which may be overwritten.</param>
    public static void Decode(this SampleFormat format, Span<byte> bytes, Span<float> values)
    {
        values = values[..(bytes.Length / format.NumberBytes)];
        SwapIfBigEndian(format, bytes);
        FlipIfUnsigned(format, bytes);
        Converter convert = (format.Kind, format.Bits) switch
        {
            (NumberKind.Float, 32) => ToFloats<float>,
            (NumberKind.Float, _) => ToFloats<double>,
            (_, 8) => ToFloats<sbyte>,
            (_, 16) => ToFloats<short>,
            (_, 24) => From24Bits,
            _ => ToFloats<int>,
        };
        convert(bytes, values);
        if (format.Kind != NumberKind.Float)
        {
            TensorPrimitives.Add(values, HalfStep(format), values);
            TensorPrimitives.Multiply(values, 1 / FullScale(format), values);
        }
    }

    /// <summary>Rounds to the nearest step, and returns how many values lay beyond an integer format's full scale.</summary>
    /// <param name="values">May be overwritten.</param>
    public static int Encode(this SampleFormat format, Span<float> values, Span<byte> bytes)
    {
        bytes = bytes[..(values.Length * format.NumberBytes)];
        int clipped = 0;
        if (format.Kind != NumberKind.Float)
        {
            foreach (float value in values)
            {
                clipped += Math.Abs(value) > 1 ? 1 : 0;
            }

            TensorPrimitives.Multiply(values, FullScale(format), values);
            TensorPrimitives.Subtract(values, HalfStep(format), values);
            TensorPrimitives.Round(values, values);
            if (format.SpareBits > 0)
            {
                TensorPrimitives.Clamp(values, -FullScale(format), FullScale(format) - 1, values);
            }
        }

        Converter convert = (format.Kind, format.Bits) switch
        {
            (NumberKind.Float, 32) => FromFloats<float>,
            (NumberKind.Float, _) => FromFloats<double>,
            (_, 8) => FromFloats<sbyte>,
            (_, 16) => FromFloats<short>,
            _ => FromFloats<int>,
        };
        convert(bytes, values);
        FlipIfUnsigned(format, bytes);
        SwapIfBigEndian(format, bytes);
        return clipped;
    }

    private delegate void Converter(Span<byte> bytes, Span<float> values);

    private static float FullScale(SampleFormat format) => 1L << (format.Bits - format.SpareBits - 1);

    /// <summary>Unsigned numbers have their zero midway between two steps.</summary>
    private static float HalfStep(SampleFormat format) => format.Kind == NumberKind.Unsigned ? 0.5f : 0;

    private static void ToFloats<T>(Span<byte> bytes, Span<float> values)
        where T : struct, INumberBase<T> =>
            TensorPrimitives.ConvertTruncating<T, float>(MemoryMarshal.Cast<byte, T>(bytes), values);

    private static void FromFloats<T>(Span<byte> bytes, Span<float> values)
        where T : struct, INumberBase<T> =>
            TensorPrimitives.ConvertSaturating<float, T>(values, MemoryMarshal.Cast<byte, T>(bytes));

    private static void From24Bits(Span<byte> bytes, Span<float> values)
    {
        for (int n = 0; n < values.Length; n++)
        {
            values[n] = ((sbyte)bytes[(3 * n) + 2] << 16) | BinaryPrimitives.ReadUInt16LittleEndian(bytes[(3 * n)..]);
        }
    }

    /// <summary>Flipping the top bit turns an unsigned number into the signed one half a range lower, and back.</summary>
    private static void FlipIfUnsigned(SampleFormat format, Span<byte> bytes)
    {
        switch (format)
        {
            case { Kind: NumberKind.Unsigned, Bits: 8 }:
                FlipTopBits<sbyte>(bytes);
                break;
            case { Kind: NumberKind.Unsigned, Bits: 16 }:
                FlipTopBits<short>(bytes);
                break;
            case { Kind: NumberKind.Unsigned }:
                FlipTopBits<int>(bytes);
                break;
        }
    }

    private static void FlipTopBits<T>(Span<byte> bytes)
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T> =>
        TensorPrimitives.Xor(MemoryMarshal.Cast<byte, T>(bytes), T.MinValue, MemoryMarshal.Cast<byte, T>(bytes));

    private static void SwapIfBigEndian(SampleFormat format, Span<byte> bytes)
    {
        switch (format)
        {
            case { IsBigEndian: true, Bits: 16 }:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes));
                break;
            case { IsBigEndian: true, Bits: 32 }:
                BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes));
                break;
            case { IsBigEndian: true }:
                BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes));
                break;
        }
    }
}
