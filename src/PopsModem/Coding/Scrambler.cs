using System.Numerics.Tensors;

namespace PopsModem.Coding;

/// <summary>Adds the sequence s[n] = s[n - 14] ⊕ s[n - 15] to a block, so that plain data gives noise-like symbols.</summary>
internal static class Scrambler
{
    /// <summary>s[-1] in bit 0 to s[-15] in bit 14.</summary>
    private const int Seed = 0b000_0000_1010_1001;

    private const int PeriodBits = (1 << 15) - 1;

    private static readonly byte[] Sequence = Generate(BlockLayout.MaxBytes + BlockLayout.CrcBytes);

    /// <summary>Scrambles, or undoes it. A byte's least significant bit comes first.</summary>
    public static void Apply(Span<byte> bytes) => TensorPrimitives.Xor(bytes, Sequence.AsSpan(0, bytes.Length), bytes);

    /// <summary>1 - 2·s[n].</summary>
    public static float Sign(int n)
    {
        uint bit = (uint)n % PeriodBits;
        return 1 - (2 * ((Sequence[bit / 8] >> (int)(bit % 8)) & 1));
    }

    private static byte[] Generate(int length)
    {
        byte[] sequence = new byte[length];
        for (int index = 0, state = Seed; index < 8 * length; index++)
        {
            int bit = ((state >> 13) ^ (state >> 14)) & 1;
            state = (state << 1) | bit;
            sequence[index / 8] |= (byte)(bit << (index % 8));
        }

        return sequence;
    }
}
