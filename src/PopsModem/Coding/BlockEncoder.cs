using System.IO.Hashing;
using PopsModem.Signals;

namespace PopsModem.Coding;

/// <summary>Bytes to symbols: CRC-32, scrambling, LDPC, Gray QAM and interleaving. One thread at a time may use it.</summary>
internal sealed class BlockEncoder
{
    private readonly LdpcEncoder _ldpc = new();
    private readonly Interleaver _interleaver = new();
    private readonly Scratch<byte> _checkedBytes = new();
    private readonly Scratch<sbyte> _information = new();
    private readonly Scratch<sbyte> _levels = new();
    private readonly Scratch<sbyte> _blockLevels = new();
    private readonly SplitBuffer _unrepeated = new();
    private readonly sbyte[] _codeword = new sbyte[BlockLayout.CodewordRoom];
    private readonly sbyte[] _sent = new sbyte[BlockLayout.CodewordRoom];

    /// <summary>Writes <see cref="BlockLayout.SymbolCount"/> symbols, whose mean power is one.</summary>
    public void Encode(ReadOnlySpan<byte> bytes, Mcs mcs, SplitSpan symbols)
    {
        BlockLayout layout = new(mcs, bytes.Length);
        if (mcs.IsRepeated)
        {
            SplitSpan once = _unrepeated.Take(layout.Symbols);
            Encode(bytes, mcs.Unrepeated(), once);
            symbols = symbols.Slice(0, BlockLayout.SymbolCount(mcs, bytes.Length));
            Repetition.Spread(once.Re, symbols.Re);
            symbols.Im.Clear();
            return;
        }

        symbols = symbols.Slice(0, layout.Symbols);
        ReadOnlySpan<sbyte> information = CheckAndScramble(bytes);
        Span<sbyte> levels = _levels.Take(layout.Amplitudes + LdpcEncoder.Slack);
        Span<sbyte> blockLevels = _blockLevels.Take(layout.Amplitudes);
        for (int codeword = 0; codeword < layout.Codewords; codeword++)
        {
            (int firstBit, int bits) = layout.InformationOf(codeword);
            (int firstAmplitude, int amplitudes) = layout.AmplitudesOf(codeword);
            EncodeCodeword(layout, information.Slice(firstBit, bits));
            int sentBits = amplitudes * layout.BitsPerAmplitude, moved = BlockLayout.BitsMovedToEnd(sentBits);
            _sent.AsSpan(0, moved).CopyTo(_sent.AsSpan(sentBits));
            GrayAmplitudes.Map(_sent.AsSpan(moved, sentBits), levels.Slice(firstAmplitude, amplitudes));
        }

        _interleaver.Interleave(levels, blockLevels);
        float unit = GrayAmplitudes.Unit(layout.BitsPerAmplitude, layout.Axes);
        GrayAmplitudes.Scale(blockLevels[..layout.Symbols], unit, symbols.Re);
        if (layout.Axes == 2)
        {
            GrayAmplitudes.Scale(blockLevels[layout.Symbols..], unit, symbols.Im);
        }
        else
        {
            symbols.Im.Clear();
        }
    }

    private Span<sbyte> CheckAndScramble(ReadOnlySpan<byte> bytes)
    {
        Span<byte> checkedBytes = _checkedBytes.Take(bytes.Length + BlockLayout.CrcBytes);
        bytes.CopyTo(checkedBytes);
        Crc32.Hash(bytes, checkedBytes[bytes.Length..]);
        Scrambler.Apply(checkedBytes);
        Span<sbyte> information = _information.Take(8 * checkedBytes.Length);
        SignBits.Unpack(checkedBytes, information);
        return information;
    }

    /// <summary>Lists a codeword's bits in the order of sending: the information, the parity, then zeros.</summary>
    private void EncodeCodeword(in BlockLayout layout, ReadOnlySpan<sbyte> information)
    {
        LdpcCode code = layout.Code;
        information.CopyTo(_codeword);
        _codeword.AsSpan(information.Length..code.InformationBits).Clear();
        _ldpc.Encode(code, _codeword);

        information.CopyTo(_sent);
        Span<sbyte> parity = _sent.AsSpan(information.Length);
        for (int place = 0; place < code.LayerCount; place++)
        {
            _codeword.AsSpan(layout.ParityColumnStart(place), code.ColumnBits).CopyTo(parity[(place * code.ColumnBits)..]);
        }

        parity[code.ParityBits..].Clear();
    }
}
