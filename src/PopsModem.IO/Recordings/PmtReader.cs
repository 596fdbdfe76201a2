using System.Buffers.Binary;
using System.Text;

namespace PopsModem.IO.Recordings;

/// <summary>Picks the numbers out of dictionaries in GNU Radio's serialised form, PMT: a tag, then big-endian fields.</summary>
internal ref struct PmtReader(ReadOnlySpan<byte> bytes)
{
    private const int MostDepth = 64;

    private ReadOnlySpan<byte> _rest = bytes;

    private enum Tag : byte
    {
        True,
        False,
        Symbol,
        Int32,
        Double,
        Complex,
        Null,
        Pair,
        Vector,
        Dictionary,
        UniformVector,
        UInt64,
        Tuple,
        Int64,
    }

    /// <summary>The bytes of an element of a uniform vector, by the number of its type.</summary>
    private static ReadOnlySpan<byte> ElementBytes => [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

    /// <summary>A dictionary is a list of pairs of a name and a value. Older versions tag its links as pairs too.</summary>
    public static bool StartsWithDictionary(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)Tag.Dictionary or (byte)Tag.Pair, (byte)Tag.Pair, (byte)Tag.Symbol, ..];

    /// <summary>The next dictionary's numbers and truth values, as far as the bytes go and are well formed.</summary>
    public Dictionary<string, double> ReadDictionary()
    {
        Dictionary<string, double> numbers = [];
        try
        {
            while (StartsWithDictionary(_rest))
            {
                Take(3);
                string name = Encoding.Latin1.GetString(Take(BinaryPrimitives.ReadUInt16BigEndian(Take(2))));
                if (ReadValue(depth: 0) is { } number)
                {
                    numbers[name] = number;
                }
            }

            Take(1);
        }
        catch (InvalidDataException)
        {
            _rest = [];
        }

        return numbers;
    }

    private ReadOnlySpan<byte> Take(long count)
    {
        ReadOnlySpan<byte> taken = count <= _rest.Length ? _rest[..(int)count] : throw new InvalidDataException();
        _rest = _rest[taken.Length..];
        return taken;
    }

    /// <summary>Null for a value that is no number, which is passed over.</summary>
    private double? ReadValue(int depth) => (Tag)Take(1)[0] switch
    {
        Tag.True => 1,
        Tag.False => 0,
        Tag.Int32 => BinaryPrimitives.ReadInt32BigEndian(Take(4)),
        Tag.Int64 => BinaryPrimitives.ReadInt64BigEndian(Take(8)),
        Tag.UInt64 => BinaryPrimitives.ReadUInt64BigEndian(Take(8)),
        Tag.Double => BinaryPrimitives.ReadDoubleBigEndian(Take(8)),
        Tag.Null => null,
        Tag.Symbol => SkipBytes(BinaryPrimitives.ReadUInt16BigEndian(Take(2))),
        Tag.Complex => SkipBytes(2 * sizeof(double)),
        Tag.Pair or Tag.Dictionary => SkipValues(2, depth),
        Tag.Vector or Tag.Tuple => SkipValues(BinaryPrimitives.ReadUInt32BigEndian(Take(4)), depth),
        Tag.UniformVector => SkipUniformVector(),
        _ => throw new InvalidDataException(),
    };

    private double? SkipBytes(long count)
    {
        Take(count);
        return null;
    }

    private double? SkipValues(uint count, int depth)
    {
        for (uint i = 0; i < count; i++)
        {
            _ = depth < MostDepth ? ReadValue(depth + 1) : throw new InvalidDataException();
        }

        return null;
    }

    private double? SkipUniformVector()
    {
        int type = Take(1)[0];
        long count = BinaryPrimitives.ReadUInt32BigEndian(Take(4));
        int paddingBytes = Take(1)[0];
        return type < ElementBytes.Length
            ? SkipBytes(paddingBytes + (count * ElementBytes[type]))
            : throw new InvalidDataException();
    }
}
