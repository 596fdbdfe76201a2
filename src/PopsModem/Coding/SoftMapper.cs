using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>
/// Maps the posterior LLRs of a block's codewords to soft symbols, as <see cref="BlockEncoder"/> maps their bits.
/// </summary>
/// <remarks>
/// A Gray level is <c>x = s · (m - x')</c>, for its first bit's sign s, the middle m of its half, and the level x' of its other
/// bits. With independent bits and <c>E[s] = tanh(LLR/2)</c>, <c>E[x] = E[s] · (m - E[x'])</c> and
/// <c>E[x²] = m² - 2m·E[x'] + E[x'²]</c>.
/// </remarks>
internal sealed class SoftMapper
{
    private readonly Interleaver _interleaver = new();
    private readonly sbyte[] _sent = new sbyte[BlockLayout.CodewordRoom];
    private readonly float[] _halfLlrs = new float[BlockLayout.CodewordRoom];
    private readonly SplitBuffer _codewordMoments = new(BlockLayout.CodewordRoom);
    private readonly SplitBuffer _blockMoments = new();

    /// <summary>Takes in one codeword.</summary>
    /// <param name="posteriors">In the code's order, and in the decoder's steps.</param>
    /// <param name="weight">Multiplies the LLRs.</param>
    public void Add(in BlockLayout layout, int codeword, ReadOnlySpan<sbyte> posteriors, float weight)
    {
        LdpcCode code = layout.Code;
        (int firstAmplitude, int amplitudes) = layout.AmplitudesOf(codeword);
        int informationBits = layout.InformationOf(codeword).Count, sentBits = amplitudes * layout.BitsPerAmplitude;
        int moved = BlockLayout.BitsMovedToEnd(sentBits);
        posteriors[..informationBits].CopyTo(_sent);
        for (int place = 0; place < code.LayerCount; place++)
        {
            posteriors.Slice(layout.ParityColumnStart(place), code.ColumnBits)
                .CopyTo(_sent.AsSpan(informationBits + (place * code.ColumnBits)));
        }

        // What fills the last amplitude after the parity is known to be zeros.
        _sent.AsSpan(informationBits + code.ParityBits).Fill(sbyte.MaxValue);
        _sent.AsSpan(0, moved).CopyTo(_sent.AsSpan(sentBits));
        GrayAmplitudes.Scale(_sent.AsSpan(moved, sentBits), weight / (2 * LdpcDecoder.StepsPerNat), _halfLlrs);

        SplitSpan moments = _codewordMoments.Span, block = _blockMoments.Take(layout.Amplitudes);
        Map(_halfLlrs, amplitudes, layout.BitsPerAmplitude, moments.Re, moments.Im);
        _interleaver.Scatter(moments.Re[..amplitudes], firstAmplitude, block.Re);
        _interleaver.Scatter(moments.Im[..amplitudes], firstAmplitude, block.Im);
    }

    /// <summary>Takes in a whole block as <see cref="GrayAmplitudes.Demap"/> gave it, in place of its codewords.</summary>
    public void AddUncoded(in BlockLayout layout, ReadOnlySpan<int> words, float weight)
    {
        // Whole vectors of the widest kind, and few enough that the planes fit where a codeword does.
        const int RunAmplitudes = 448;
        SplitSpan block = _blockMoments.Take(layout.Amplitudes + Vector<float>.Count);
        for (int first = 0; first < words.Length; first += RunAmplitudes)
        {
            int count = Math.Min(RunAmplitudes, words.Length - first);
            Span<sbyte> planes = _sent.AsSpan(0, count * layout.BitsPerAmplitude);
            GrayAmplitudes.SplitIntoPlanes(words.Slice(first, count), planes);
            GrayAmplitudes.Scale(planes, weight / (2 * LdpcDecoder.StepsPerNat), _halfLlrs);
            Map(_halfLlrs, count, layout.BitsPerAmplitude, block.Re[first..], block.Im[first..]);
        }
    }

    /// <summary>Writes the block's symbols, once all of its codewords have been added.</summary>
    public void Write(in BlockLayout layout, SoftSymbols symbols)
    {
        SplitSpan block = _blockMoments.Slice(0, layout.Amplitudes);
        ReadOnlySpan<float> means = block.Re, variances = block.Im;
        float unit = GrayAmplitudes.Unit(layout.BitsPerAmplitude, layout.Axes);
        TensorPrimitives.Multiply(means[..layout.Symbols], unit, symbols.Means.Re);
        TensorPrimitives.Multiply(variances[..layout.Symbols], unit * unit, symbols.Variances);
        if (layout.Axes == 1)
        {
            symbols.Means.Im.Clear();
            return;
        }

        TensorPrimitives.Multiply(means[layout.Symbols..], unit, symbols.Means.Im);
        TensorPrimitives.MultiplyAdd(variances[layout.Symbols..], unit * unit, symbols.Variances, symbols.Variances);
    }

    private static void Map(ReadOnlySpan<float> planes, int count, int bits, Span<float> means, Span<float> variances)
    {
        for (int index = 0; index < count; index += Vector<float>.Count)
        {
            Vector<float> mean = Vector<float>.Zero, square = Vector<float>.Zero, middle = Vector<float>.One;
            for (int bit = bits - 1; bit >= 0; bit--, middle += middle)
            {
                square += middle * (middle - mean - mean);
                mean = Tanh(new Vector<float>(planes[((bit * count) + index)..])) * (middle - mean);
            }

            mean.CopyTo(means[index..]);
            Vector.MaxNative(square - (mean * mean), Vector<float>.Zero).CopyTo(variances[index..]);
        }
    }

    /// <summary><c>x·(27 + x²)/(27 + 9x²)</c>, which meets ±1 smoothly at ±3 and is within 0.024 of tanh x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Tanh(Vector<float> x)
    {
        Vector<float> limit = new(3), constant = new(27);
        x = Vector.ClampNative(x, -limit, limit);
        Vector<float> square = x * x;
        return x * (constant + square) / (constant + (square * 9));
    }
}
