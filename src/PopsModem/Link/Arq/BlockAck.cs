using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace PopsModem.Link.Arq;

/// <summary>A block ACK: which of the latest numbered frames and blocks have arrived. Numbers start at 1.</summary>
/// <remarks>Bit i of word w stands for the number <c>Newest − 64·w − i</c>.</remarks>
internal struct BlockAck
{
    public const int WordBits = 64;

    /// <summary>As many as fit in the control bytes beside the longest station identifier.</summary>
    public const int MaxWords = 8;

    private Words _words;

    /// <param name="olderWords">Big-endian; any beyond <see cref="MaxWords"/> are ignored.</param>
    public BlockAck(long newest, ulong newestWord, ReadOnlySpan<byte> olderWords)
    {
        Newest = newest;
        _words[0] = newestWord;
        for (int word = 1; word < MaxWords && word * sizeof(ulong) <= olderWords.Length; word++)
        {
            _words[word] = BinaryPrimitives.ReadUInt64BigEndian(olderWords[((word - 1) * sizeof(ulong))..]);
        }
    }

    public long Newest { get; private set; }

    public readonly ulong NewestWord => _words[0];

    public readonly bool Contains(long number) =>
        Newest - number is >= 0 and < MaxWords * WordBits and long age
        && ((_words[(int)age / WordBits] >> ((int)age % WordBits)) & 1) != 0;

    /// <summary>Adds a newer number, which did or did not arrive. Those that it skips did not.</summary>
    public void Add(long number, bool arrived)
    {
        (int words, int bits) = Math.DivRem((int)Math.Min(number - Newest, MaxWords * WordBits), WordBits);
        for (int word = MaxWords - 1; word >= 0; word--)
        {
            ulong carried = bits > 0 && word > words ? _words[word - words - 1] >> (WordBits - bits) : 0;
            _words[word] = word >= words ? (_words[word - words] << bits) | carried : 0;
        }

        _words[0] |= arrived ? 1ul : 0;
        Newest = number;
    }

    /// <summary>Writes as many of the words after the newest as there is room for.</summary>
    public readonly void WriteOlderWords(Span<byte> bytes)
    {
        for (int word = 1; word * sizeof(ulong) <= bytes.Length; word++)
        {
            BinaryPrimitives.WriteUInt64BigEndian(bytes[((word - 1) * sizeof(ulong))..], _words[word]);
        }
    }

    [InlineArray(MaxWords)]
    private struct Words
    {
        private ulong _first;
    }
}
