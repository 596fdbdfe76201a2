using System.Buffers.Binary;
using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Whether a block passed its CRC, and the LDPC iterations of all its codewords together.</summary>
internal readonly record struct BlockResult(bool Ok, int Iterations);

/// <summary>Symbols to bytes: undoes <see cref="BlockEncoder"/>, with soft decisions. One thread at a time may use it.</summary>
internal sealed class BlockDecoder
{
    // The bits of a codeword whose checks all hold are sure, however small their LLRs: one step becomes six nats.
    private const float SureWeight = 6 * LdpcDecoder.StepsPerNat;

    // Four nats. LLRs of -L are e^L times rarer than those of +L, so where none of a codeword's is under that, the chance of a
    // wrong one is about 2%. Then the CRC fails, and the block is decoded in full.
    private const sbyte ClearLlr = 4 * (sbyte)LdpcDecoder.StepsPerNat;

    private readonly LdpcDecoder _ldpc = new();
    private readonly Interleaver _interleaver = new();
    private readonly Scratch<int> _blockWords = new();
    private readonly Scratch<sbyte> _information = new();
    private readonly Scratch<byte> _checkedBytes = new();
    private readonly SplitBuffer _combined = new();
    private readonly Scratch<float> _combinedSnr = new();
    private readonly int[] _words = new int[BlockLayout.CodewordRoom];
    private readonly sbyte[] _sent = new sbyte[BlockLayout.CodewordRoom];
    private readonly Scratch<sbyte> _codewords = new();
    private readonly Scratch<bool> _holds = new();
    private SoftMapper? _softMapper;

    /// <summary>Decodes <see cref="BlockLayout.SymbolCount"/> symbols. NaN in either input erases that symbol.</summary>
    /// <param name="equalised">Each received symbol over its channel gain, y/h.</param>
    /// <param name="symbolSnr">|h|² over the noise's power, as a ratio; 0 erases. It may be some 3 dB off.</param>
    /// <param name="bytes">As long as the block. Written only if it passes.</param>
    public BlockResult Decode(SplitSpan equalised, ReadOnlySpan<float> symbolSnr, Mcs mcs, Span<byte> bytes) =>
        Decode(equalised, symbolSnr, mcs, DecodingEffort.Full, bytes);

    /// <inheritdoc cref="Decode(SplitSpan, ReadOnlySpan{float}, Mcs, Span{byte})"/>
    public BlockResult Decode(
        SplitSpan equalised, ReadOnlySpan<float> symbolSnr, Mcs mcs, DecodingEffort effort, Span<byte> bytes)
    {
        BlockLayout layout = new(mcs, bytes.Length);
        if (mcs.IsRepeated)
        {
            SplitSpan combined = _combined.Take(layout.Symbols);
            Span<float> combinedSnr = _combinedSnr.Take(layout.Symbols);
            Repetition.Combine(equalised.Re[..BlockLayout.SymbolCount(mcs, bytes.Length)], symbolSnr, combined.Re, combinedSnr);
            return Decode(combined, combinedSnr, mcs.Unrepeated(), effort, bytes);
        }

        ReadOnlySpan<int> blockWords = Demap(layout, equalised, symbolSnr);
        (BlockResult result, bool mayBeMisled) = DecodeWords(layout, blockWords, effort, !effort.KeepsPosteriors, bytes);
        return mayBeMisled ? DecodeWords(layout, blockWords, effort, trustsClearBits: false, bytes).Result : result;
    }

    /// <summary>What the latest block, decoded with <see cref="DecodingEffort.Soft"/>, is now believed to have been.</summary>
    /// <param name="llrWeight">Multiplies the posteriors of a codeword that failed, which min-sum leaves too small.</param>
    public void BelieveDecoder(in BlockLayout layout, float llrWeight, SoftSymbols believed)
    {
        _softMapper ??= new SoftMapper();
        for (int codeword = 0; codeword < layout.Codewords; codeword++)
        {
            _softMapper.Add(layout, codeword, Llrs(codeword), _holds[codeword] ? SureWeight : llrWeight);
        }

        _softMapper.Write(layout, believed);
    }

    /// <summary>What a block's symbols are believed to be from the channel's LLRs alone, with no help from the code.</summary>
    public void BelieveChannel(
        in BlockLayout layout, SplitSpan equalised, ReadOnlySpan<float> symbolSnr, float llrWeight, SoftSymbols believed)
    {
        _softMapper ??= new SoftMapper();
        _softMapper.AddUncoded(layout, Demap(layout, equalised, symbolSnr), llrWeight);
        _softMapper.Write(layout, believed);
    }

    /// <summary>
    /// True if no LLR is weak. The code is systematic, so information bits like these are the message as they stand.
    /// </summary>
    private static bool AreClear(ReadOnlySpan<sbyte> llrs)
    {
        ReadOnlySpan<Vector<sbyte>> vectors = MemoryMarshal.Cast<sbyte, Vector<sbyte>>(llrs);
        foreach (Vector<sbyte> lanes in vectors)
        {
            if (Vector.LessThanAny(Vector.Abs(lanes), new Vector<sbyte>(ClearLlr)))
            {
                return false;
            }
        }

        return vectors.Length > 0
            && !Vector.LessThanAny(Vector.Abs(new Vector<sbyte>(llrs[^Vector<sbyte>.Count..])), new Vector<sbyte>(ClearLlr));
    }

    /// <param name="trustsClearBits">True to leave undecoded the codewords whose information bits <see cref="AreClear"/>.</param>
    /// <returns>The outcome, and whether the block failed with nothing else to blame but that trust.</returns>
    private (BlockResult Result, bool MayBeMisled) DecodeWords(
        in BlockLayout layout, ReadOnlySpan<int> blockWords, DecodingEffort effort, bool trustsClearBits, Span<byte> bytes)
    {
        Span<sbyte> information = _information.Take(layout.InformationBits + BlockLayout.CodewordRoom);
        Span<bool> holds = _holds.Take(layout.Codewords);
        int totalIterations = 0, failures = 0, trusted = 0;
        for (int codeword = 0; codeword < layout.Codewords; codeword++)
        {
            (int firstBit, int bits) = layout.InformationOf(codeword);

            // Unless its parity is wanted afterwards, a codeword is decoded in its place, and the next one overwrites the parity.
            Span<sbyte> llrs = effort.KeepsPosteriors ? Llrs(codeword) : information[firstBit..];
            CollectCodeword(layout, codeword, blockWords, llrs);
            if (trustsClearBits && AreClear(llrs[..bits]))
            {
                trusted++;
            }
            else
            {
                int bound = failures == 0 ? effort.Iterations : effort.IterationsAfterFailure;
                holds[codeword] = _ldpc.Decode(layout.Code, llrs, bound, out int iterations, effort.KeepsPosteriors);
                totalIterations += iterations;
                failures += holds[codeword] ? 0 : 1;
            }

            if (failures > effort.MostFailures)
            {
                return (new(false, totalIterations), MayBeMisled: false);
            }

            if (effort.KeepsPosteriors)
            {
                llrs[..bits].CopyTo(information[firstBit..]);
            }
        }

        bool isOk = DescrambleAndCheck(information, bytes);
        return (new(isOk, totalIterations), MayBeMisled: !isOk && trusted > 0);
    }

    private Span<sbyte> Llrs(int codeword) =>
        _codewords.Take((codeword + 1) * BlockLayout.CodewordRoom)[(codeword * BlockLayout.CodewordRoom)..];

    private Span<int> Demap(in BlockLayout layout, SplitSpan equalised, ReadOnlySpan<float> symbolSnr)
    {
        Span<int> words = _blockWords.Take(layout.Amplitudes + LdpcEncoder.Slack)[..layout.Amplitudes];
        float unit = GrayAmplitudes.Unit(layout.BitsPerAmplitude, layout.Axes);
        for (int axis = 0; axis < layout.Axes; axis++)
        {
            Span<int> ofAxis = words.Slice(axis * layout.Symbols, layout.Symbols);
            GrayAmplitudes.Demap(axis == 0 ? equalised.Re : equalised.Im, symbolSnr, layout.BitsPerAmplitude, unit, ofAxis);
        }

        return words;
    }

    /// <summary>Puts a codeword's LLRs in the code's order. Shortened bits are sure, punctured ones unknown.</summary>
    private void CollectCodeword(in BlockLayout layout, int codeword, ReadOnlySpan<int> blockWords, Span<sbyte> llrs)
    {
        LdpcCode code = layout.Code;
        (int firstAmplitude, int amplitudes) = layout.AmplitudesOf(codeword);
        int informationBits = layout.InformationOf(codeword).Count, sentBits = amplitudes * layout.BitsPerAmplitude;
        int moved = BlockLayout.BitsMovedToEnd(sentBits);
        _interleaver.Gather(blockWords, firstAmplitude, _words.AsSpan(0, amplitudes));
        GrayAmplitudes.SplitIntoPlanes(_words.AsSpan(0, amplitudes), _sent.AsSpan(moved, sentBits));
        _sent.AsSpan(sentBits, moved).CopyTo(_sent);
        _sent.AsSpan(sentBits).Clear();

        _sent.AsSpan(0, informationBits).CopyTo(llrs);
        llrs[informationBits..code.InformationBits].Fill(sbyte.MaxValue);
        for (int place = 0; place < code.LayerCount; place++)
        {
            Span<sbyte> column = _sent.AsSpan(informationBits + (place * code.ColumnBits), code.ColumnBits);
            column.CopyTo(llrs[layout.ParityColumnStart(place)..]);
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
