using System.Numerics.Tensors;

namespace PopsModem.Coding;

/// <summary>Lowers a code's rate by sending a block's amplitudes round and round. The first round is the block itself.</summary>
/// <remarks>
/// Each round starts further on, so that a symbol's copies fall on different subcarriers even where the block is a whole number
/// of slots. Their signs are scrambled, or the repeats would put lines in the spectrum.
/// </remarks>
internal static class Repetition
{
    // A prime, so that the rounds' starts keep out of step with every lattice and every pattern of pilots.
    private const int RoundShift = 11;

    /// <summary>Fills <paramref name="sent"/> with copies of the block's amplitudes. It may start with the block.</summary>
    public static void Spread(ReadOnlySpan<float> block, Span<float> sent)
    {
        for (int round = 0, index = 0; index < sent.Length; round++)
        {
            int source = StartOf(round, block.Length);
            for (int end = Math.Min(sent.Length, index + block.Length); index < end; index++)
            {
                sent[index] = Sign(round, index) * block[source];
                source = source + 1 == block.Length ? 0 : source + 1;
            }
        }
    }

    /// <summary>Maximal-ratio combining: each of the block's amplitudes is Σ SNR·y / Σ SNR over its copies, at Σ SNR.</summary>
    /// <remarks>A copy with NaN in either input, or with no positive SNR, is left out.</remarks>
    public static void Combine(
        ReadOnlySpan<float> received, ReadOnlySpan<float> symbolSnr, Span<float> block, Span<float> blockSnr)
    {
        block.Clear();
        blockSnr.Clear();
        for (int round = 0, index = 0; index < received.Length; round++)
        {
            int source = StartOf(round, block.Length);
            for (int end = Math.Min(received.Length, index + block.Length); index < end; index++)
            {
                float weighted = Sign(round, index) * symbolSnr[index] * received[index];
                if (symbolSnr[index] > 0 && float.IsFinite(weighted))
                {
                    block[source] += weighted;
                    blockSnr[source] += symbolSnr[index];
                }

                source = source + 1 == block.Length ? 0 : source + 1;
            }
        }

        // Where no copy is left this gives NaN, which is an erasure.
        TensorPrimitives.Divide(block, blockSnr, block);
    }

    private static float Sign(int round, int index) => round == 0 ? 1 : Scrambler.Sign(index);

    private static int StartOf(int round, int blockSymbols) => RoundShift * round * round % blockSymbols;
}
