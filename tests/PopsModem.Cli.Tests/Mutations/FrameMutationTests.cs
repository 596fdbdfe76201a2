using System.Buffers.Binary;
using System.Runtime.InteropServices;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.IO.Recordings;
using PopsModem.Lab.Transfers;
using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests.Mutations;

/// <summary>Whatever comes over the air, the receiver must not crash, hang, or take memory without bound.</summary>
public sealed class FrameMutationTests
{
    private const int FieldBits = FrameHeader.Bits - 16;

    private static readonly Codebook Codebook = BuiltInCodebooks.Default;

    private static readonly FrameFormat[] Formats =
    [
        new(Codebook, 0, Mcs.Default, 40),
        new(Codebook, Codebook.Entries.Count - 1, Mcs.Parse("64qam-3/4"), 30, BlockCount: 5, ControlBytes: 8),
        new(BuiltInCodebooks.OfdmBaseline, 3, Mcs.Parse("bpsk-5/6"), 1),
        new(Codebook, 1, Mcs.Parse("256qam-5/6"), FrameFormat.MaxBlockBytes, BlockCount: 9),
    ];

    [Fact]
    public void A_header_with_a_valid_check_is_refused_or_means_one_bounded_frame()
    {
        int accepted = 0;
        Mutator.Check(5000, [.. Formats.Select(FieldBytes)], bytes =>
        {
            UInt128 bits = WithCheck(
                BinaryPrimitives.ReadUInt64LittleEndian([.. bytes, .. new byte[8]]) & ((1UL << FieldBits) - 1));
            if (FrameHeader.TryUnpack(bits, out FrameHeader header) && header.Version <= FrameHeader.CurrentVersion)
            {
                accepted++;
                Assert.Equal(bits, header.Pack());
                Assert.False(FrameHeader.TryUnpack(bits ^ (UInt128.One << (accepted % FrameHeader.Bits)), out _));
                FrameFormat format = new(
                    Codebook, header.EntryIndex, header.Mcs, header.BlockBytes, header.BlockCount, header.ControlBytes);
                Assert.True(format.Fault is not null || format.SampleCount is > 0 and < 2 * FrameFormat.MaxPayloadSamples);
            }
        });
        Assert.InRange(accepted, 500, int.MaxValue);
    }

    [Theory]
    [InlineData("cs8")]
    [InlineData("cf32")]
    public void Damaged_samples_never_give_a_wrong_block_or_a_figure_that_is_not_a_number(string formatName)
    {
        SampleFormat stored = SampleFormat.Parse(formatName);
        FrameTally tally = new(BuiltInCodebooks.Released);
        FrameReceiver receiver = new(tally.Codebooks, new ChannelMemory(), frame =>
        {
            tally.Add(frame);
            Assert.True(double.IsFinite(frame.SnrDb + new EvmMeter().MeasureDb(frame) + frame.CarrierOffset + frame.ClockPpm));
            Assert.All(
                Enumerable.Range(0, frame.Header.BlockCount).Where(frame.IsBlockOk),
                block => Assert.False(frame.Block(block).ContainsAnyExcept((byte)7)));
        });
        Mutator.Check(300, [.. Formats.Select(format => Samples(format, stored))], bytes =>
        {
            IqSample[] samples = new IqSample[bytes.Length / stored.SampleBytes];
            stored.Decode(
                bytes.AsSpan(0, samples.Length * stored.SampleBytes).ToArray(),
                MemoryMarshal.Cast<IqSample, float>(samples.AsSpan()));
            receiver.Process(samples);
            Assert.True(
                tally.Channel is not { } channel
                    || double.IsFinite(channel.SnrDb + channel.Doppler + channel.DelaySpreadSamples));
        });
        Assert.True(
            tally.Good > 20 && tally.Bad > 20, $"{tally.Good} good and {tally.Bad} bad frames: the damage should spare some.");
    }

    private static byte[] FieldBytes(FrameFormat format) => BitConverter.GetBytes((ulong)(format.Header.Pack() >> 16));

    /// <summary>
    /// CRC-16/CCITT as a long division, the register's start at all ones being an inversion of the first 16 bits.
    /// </summary>
    private static UInt128 WithCheck(ulong fields)
    {
        UInt128 remainder = (UInt128)(fields ^ (0xFFFFUL << (FieldBits - 16))) << 16;
        for (int bit = FieldBits - 1; bit >= 0; bit--)
        {
            remainder ^= remainder >> (bit + 16) == 0 ? 0 : (UInt128)0x11021 << bit;
        }

        return ((UInt128)fields << 16) | remainder;
    }

    /// <summary>A frame, or the start of a long one.</summary>
    private static byte[] Samples(FrameFormat format, SampleFormat stored)
    {
        IqSample[] samples = new IqSample[format.SampleCount];
        byte[] blocks = [.. Enumerable.Repeat((byte)7, format.BlockBytes * format.BlockCount)];
        new FrameTransmitter().Write(format, new byte[format.ControlBytes], blocks, samples);
        byte[] bytes = new byte[Math.Min(samples.Length, 6000) * stored.SampleBytes];
        stored.Encode(MemoryMarshal.Cast<IqSample, float>(samples.AsSpan(0, bytes.Length / stored.SampleBytes)), bytes);
        return bytes;
    }
}
