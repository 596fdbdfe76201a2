using System.Buffers.Binary;
using System.Numerics;

namespace PopsModem;

/// <summary>The SHA-256 (FIPS 180-4) that tells files and codebooks apart.</summary>
/// <remarks>
/// The framework's aborts the process on a Linux with no OpenSSL, such as a bare board or a cross toolchain's root, and sending
/// a file should not need one. Whatever is secret uses the framework's.
/// </remarks>
internal static class ManagedSha256
{
    private const int BlockBytes = 64;
    private const int Rounds = 64;

    private static readonly uint[] InitialState = FractionsOfPrimes(Math.Sqrt, 8);
    private static readonly uint[] RoundConstants = FractionsOfPrimes(Math.Cbrt, Rounds);

    /// <summary>Reads a stream from where it is to its end.</summary>
    public static byte[] HashData(Stream stream)
    {
        const int ChunkBytes = 256 * BlockBytes;
        uint[] state = [.. InitialState];
        byte[] chunk = new byte[ChunkBytes + BlockBytes];
        long total = 0;
        int count;
        while ((count = stream.ReadAtLeast(chunk.AsSpan(0, ChunkBytes), ChunkBytes, throwOnEndOfStream: false)) == ChunkBytes)
        {
            Absorb(state, chunk.AsSpan(0, count));
            total += count;
        }

        // The message ends with a one bit, zeros, and its length in bits.
        int padded = (count + sizeof(long) + BlockBytes) / BlockBytes * BlockBytes;
        chunk.AsSpan(count).Clear();
        chunk[count] = 0x80;
        BinaryPrimitives.WriteInt64BigEndian(chunk.AsSpan(padded - sizeof(long)), 8 * (total + count));
        Absorb(state, chunk.AsSpan(0, padded));

        byte[] digest = new byte[state.Length * sizeof(uint)];
        for (int word = 0; word < state.Length; word++)
        {
            BinaryPrimitives.WriteUInt32BigEndian(digest.AsSpan(word * sizeof(uint)), state[word]);
        }

        return digest;
    }

    private static void Absorb(uint[] state, ReadOnlySpan<byte> blocks)
    {
        Span<uint> schedule = stackalloc uint[Rounds];
        for (; !blocks.IsEmpty; blocks = blocks[BlockBytes..])
        {
            Expand(blocks, schedule);
            (uint a, uint b, uint c, uint d) = (state[0], state[1], state[2], state[3]);
            (uint e, uint f, uint g, uint h) = (state[4], state[5], state[6], state[7]);
            for (int t = 0; t < Rounds; t++)
            {
                uint choice = (e & f) ^ (~e & g), majority = (a & b) ^ (a & c) ^ (b & c);
                uint first = h + (Rotations(e, 6, 11) ^ BitOperations.RotateRight(e, 25)) + choice
                    + RoundConstants[t] + schedule[t];
                uint second = (Rotations(a, 2, 13) ^ BitOperations.RotateRight(a, 22)) + majority;
                (a, b, c, d, e, f, g, h) = (first + second, a, b, c, d + first, e, f, g);
            }

            (state[0], state[1], state[2], state[3]) = (state[0] + a, state[1] + b, state[2] + c, state[3] + d);
            (state[4], state[5], state[6], state[7]) = (state[4] + e, state[5] + f, state[6] + g, state[7] + h);
        }
    }

    private static void Expand(ReadOnlySpan<byte> block, Span<uint> schedule)
    {
        for (int t = 0; t < 16; t++)
        {
            schedule[t] = BinaryPrimitives.ReadUInt32BigEndian(block[(t * sizeof(uint))..]);
        }

        for (int t = 16; t < Rounds; t++)
        {
            (uint older, uint newer) = (schedule[t - 15], schedule[t - 2]);
            schedule[t] = schedule[t - 16] + (Rotations(older, 7, 18) ^ (older >> 3))
                + schedule[t - 7] + (Rotations(newer, 17, 19) ^ (newer >> 10));
        }
    }

    private static uint Rotations(uint word, int first, int second) =>
        BitOperations.RotateRight(word, first) ^ BitOperations.RotateRight(word, second);

    /// <summary>The standard's constants: the first 32 bits after the point of a root of each of the first primes.</summary>
    private static uint[] FractionsOfPrimes(Func<double, double> root, int count) =>
    [
        .. Enumerable.Range(2, 310).Where(number => Enumerable.Range(2, number - 2).All(divisor => number % divisor != 0))
            .Take(count).Select(prime => (uint)Math.ScaleB(root(prime) % 1, 32)),
    ];
}
