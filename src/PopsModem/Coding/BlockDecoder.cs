using System.Buffers.Binary;
using System.IO.Hashing;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Whether a block passed its CRC, and the LDPC iterations of all its codewords together.</summary>
internal readonly record struct BlockResult(bool Ok, int Iterations);

/// <param name="MaxIterations">
/// For each codeword until one fails. The rest get <see cref="BlockDecoder.SoftIterations"/> at most.
/// </param>
/// <param name="LlrWeight">Multiplies the posteriors of a codeword that fails, which min-sum leaves too small.</param>
internal readonly record struct SoftEffort(int MaxIterations, float LlrWeight);

/// <summary>Symbols to bytes: undoes <see cref="BlockEncoder"/>, with soft decisions. One thread at a time may use it.</summary>
internal sealed class BlockDecoder
{
    /// <summary>As in the published curves that the decoder is held to. It bounds the time that a lost block takes.</summary>
    public const int MaxIterations = 40;

    /// <summary>A codeword that will not converge has gained by then nearly all that it can.</summary>
    public const int SoftIterations = 10;

    // The bits of a codeword whose checks all hold are sure, however small their LLRs: one step becomes six nats.
    private const float SureWeight = 6 * LdpcDecoder.StepsPerNat;

    private readonly LdpcDecoder _ldpc = new();
    private readonly Interleaver _interleaver = new();
    private readonly Scratch<int> _blockWords = new();
    private readonly Scratch<sbyte> _information = new();
    private readonly Scratch<byte> _checkedBytes = new();
    private readonly SplitBuffer _combined = new();
    private readonly Scratch<float> _combinedSnr = new();
    private readonly int[] _words = new int[BlockLayout.CodewordRoom];
    private readonly sbyte[] _sent = new sbyte[BlockLayout.CodewordRoom];
    private readonly sbyte[] _codeword = new sbyte[BlockLayout.CodewordRoom];
    private SoftMapper? _softMapper;

    /// <summary>Decodes <see cref="BlockLayout.SymbolCount"/> symbols. NaN in either input erases that symbol.</summary>
    /// <param name="equalised">Each received symbol over its channel gain, y/h.</param>
    /// <param name="symbolSnr">|h|² over the noise's power, as a ratio; 0 erases. It may be some 3 dB off.</param>
    /// <param name="bytes">As long as the block. Written only if it passes.</param>
    public BlockResult Decode(SplitSpan equalised, ReadOnlySpan<float> symbolSnr, Mcs mcs, Span<byte> bytes)
    {
        BlockLayout layout = new(mcs, bytes.Length);
        if (mcs.IsRepeated)
        {
            SplitSpan combined = _combined.Take(layout.Symbols);
            Span<float> combinedSnr = _combinedSnr.Take(layout.Symbols);
            Repetition.Combine(equalised.Re[..BlockLayout.SymbolCount(mcs, bytes.Length)], symbolSnr, combined.Re, combinedSnr);
            return Decode(combined, combinedSnr, mcs.Unrepeated(), bytes);
        }

        ReadOnlySpan<int> blockWords = Demap(layout, equalised, symbolSnr);
        Span<sbyte> information = _information.Take(layout.InformationBits);
        int totalIterations = 0, failures = 0;
        for (int codeword = 0; codeword < layout.Codewords; codeword++)
        {
            (int firstBit, int bits) = layout.InformationOf(codeword);
            CollectCodeword(layout, codeword, blockWords);
            failures += _ldpc.Decode(layout.Code, _codeword, MaxIterations, out int iterations) ? 0 : 1;
            totalIterations += iterations;

            // One codeword may be wrong in its parity bits alone, which the CRC will tell. Two are not worth the time.
            if (failures > 1)
            {
                return new(false, totalIterations);
            }

            _codeword.AsSpan(0, bits).CopyTo(information[firstBit..]);
        }

        return new(DescrambleAndCheck(information, bytes), totalIterations);
    }

    /// <summary>As <see cref="Decode"/>, but it goes through every codeword, and says what it then believes was sent.</summary>
    /// <param name="mcs">Not a repeated one.</param>
    public bool DecodeSoftly(
        SplitSpan equalised, ReadOnlySpan<float> symbolSnr, Mcs mcs, SoftEffort effort, Span<byte> bytes, SoftSymbols believed)
    {
        BlockLayout layout = new(mcs, bytes.Length);
        ReadOnlySpan<int> blockWords = Demap(layout, equalised, symbolSnr);
        Span<sbyte> information = _information.Take(layout.InformationBits);
        int maxIterations = effort.MaxIterations;
        _softMapper ??= new SoftMapper();
        for (int codeword = 0; codeword < layout.Codewords; codeword++)
        {
            (int firstBit, int bits) = layout.InformationOf(codeword);
            CollectCodeword(layout, codeword, blockWords);
            bool holds = _ldpc.Decode(layout.Code, _codeword, maxIterations, out _, wantsParity: true);
            maxIterations = holds ? maxIterations : Math.Min(maxIterations, SoftIterations);
            _codeword.AsSpan(0, bits).CopyTo(information[firstBit..]);
            _softMapper.Add(layout, codeword, _codeword, holds ? SureWeight : effort.LlrWeight);
        }

        _softMapper.Write(layout, believed);
        return DescrambleAndCheck(information, bytes);
    }

    private Span<int> Demap(in BlockLayout layout, SplitSpan equalised, ReadOnlySpan<float> symbolSnr)
    {
        Span<int> words = _blockWords.Take(layout.Amplitudes);
        float unit = GrayAmplitudes.Unit(layout.BitsPerAmplitude, layout.Axes);
        for (int axis = 0; axis < layout.Axes; axis++)
        {
            Span<int> ofAxis = words.Slice(axis * layout.Symbols, layout.Symbols);
            GrayAmplitudes.Demap(axis == 0 ? equalised.Re : equalised.Im, symbolSnr, layout.BitsPerAmplitude, unit, ofAxis);
        }

        return words;
    }

    /// <summary>Puts a codeword's LLRs in the code's order. Shortened bits are sure, punctured ones unknown.</summary>
    private void CollectCodeword(in BlockLayout layout, int codeword, ReadOnlySpan<int> blockWords)
    {
        LdpcCode code = layout.Code;
        (int firstAmplitude, int amplitudes) = layout.AmplitudesOf(codeword);
        int informationBits = layout.InformationOf(codeword).Count, sentBits = amplitudes * layout.BitsPerAmplitude;
        int moved = BlockLayout.BitsMovedToEnd(sentBits);
        _interleaver.Gather(blockWords, firstAmplitude, _words.AsSpan(0, amplitudes));
        GrayAmplitudes.SplitIntoPlanes(_words.AsSpan(0, amplitudes), _sent.AsSpan(moved, sentBits));
        _sent.AsSpan(sentBits, moved).CopyTo(_sent);
        _sent.AsSpan(sentBits).Clear();

        _sent.AsSpan(0, informationBits).CopyTo(_codeword);
        _codeword.AsSpan(informationBits..code.InformationBits).Fill(sbyte.MaxValue);
        for (int place = 0; place < code.LayerCount; place++)
        {
            Span<sbyte> column = _sent.AsSpan(informationBits + (place * code.ColumnBits), code.ColumnBits);
            column.CopyTo(_codeword.AsSpan(layout.ParityColumnStart(place)));
        }
    }

    private bool DescrambleAndCheck(ReadOnlySpan<sbyte> information, Span<byte> bytes)
    {
        Span<byte> checkedBytes = _checkedBytes.Take(bytes.Length + BlockLayout.CrcBytes);
        SignBits.Pack(information, checkedBytes);
        Scrambler.Apply(checkedBytes);
        uint crc = BinaryPrimitives.ReadUInt32LittleEndian(checkedBytes[bytes.Length..]);
        if (Crc32.HashToUInt32(checkedBytes[..bytes.Length]) != crc)
        {
            return false;
        }

        checkedBytes[..bytes.Length].CopyTo(bytes);
        return true;
    }
}
