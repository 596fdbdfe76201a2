using PopsModem.IO.Transfer;
using PopsModem.Tests;
using PopsModem.Transfer;

namespace PopsModem.Host.Tests.IO.Transfer;

public sealed class FileCollectorTests : IDisposable
{
    private static readonly byte[] Contents = Seeded.Bytes(10_000, seed: 1);

    private readonly ScratchFolder _folder = new();

    [Fact]
    public void Pieces_of_any_size_may_come_in_any_order_and_twice()
    {
        byte[][] blocks = [.. Blocks(Contents, 700).Skip(2), .. Blocks(Contents, 333).Take(20), .. Blocks(Contents, 700).Skip(1)];
        new Random(2).Shuffle(blocks);
        Assert.True(Collect(blocks).IsComplete);
        Assert.Equal(Contents, File.ReadAllBytes(_folder["out"]));
        Assert.Equal(["out"], _folder.Names);
    }

    [Fact]
    public void What_arrived_of_an_incomplete_file_is_kept_at_its_offsets_under_another_name()
    {
        _folder.Write("out", "older");
        TransferResult result = Collect(Blocks(Contents, 1500).Where((_, index) => index is 1 or 2 or 4));
        Assert.Equal([new(0, 1500), new(4500, 6000), new(7500, 10_000)], result.Missing);
        byte[] expected =
            [.. new byte[1500], .. Contents[1500..4500], .. new byte[1500], .. Contents[6000..7500], .. new byte[2500]];
        Assert.Equal(expected, File.ReadAllBytes(_folder["out.partial"]));
        Assert.Equal("older", File.ReadAllText(_folder["out"]));
        Assert.True(Collect(Blocks(Contents, 1500)).IsComplete);
        Assert.Equal(["out"], _folder.Names);
    }

    [Fact]
    public void A_file_that_fails_its_check_never_takes_the_name_and_a_repeat_mends_it()
    {
        byte[][] blocks = Blocks(Contents, 1500);
        blocks[3][^1] ^= 1;
        Assert.Equivalent(new { IsComplete = false, BytesReceived = 10_000L }, Collect(blocks));
        Assert.Equal(["out.partial"], _folder.Names);
        Assert.True(Collect([.. blocks, Blocks(Contents, 1500)[3]]).IsComplete);
    }

    [Fact]
    public void Stray_and_forged_frames_do_no_harm()
    {
        FileIdentity real = FileIdentity.Of(new MemoryStream(Contents));
        IEnumerable<byte[]> Noise(int seed) =>
        [
            .. Enumerable.Range(0, 12).Select(other => Blocks(Seeded.Bytes(10_000, (100 * seed) + other + 2), 100)[0]),
            Forged(real, 9_995),
            Forged(real, 1L << 41), Forged(real with { Size = FileIdentity.MaxSize }, FileIdentity.MaxSize - 10),
            Forged(real with { Size = 1L << 41 }, 0), Seeded.Bytes(50, seed), [],
        ];
        Assert.True(Collect(Blocks(Contents, 1500).SelectMany((block, index) => Noise(index).Append(block))).IsComplete);
        Assert.Equal(Contents, File.ReadAllBytes(_folder["out"]));
        Assert.Equal(["out"], _folder.Names);
    }

    [Fact]
    public void A_pipe_gets_the_whole_file_or_nothing()
    {
        foreach (int lost in new[] { 0, 1 })
        {
            using MemoryStream pipe = new();
            using FileCollector collector = new(pipe);
            Blocks(Contents, 1500).SkipLast(lost).ToList().ForEach(block => collector.Add(block));
            Assert.Equal(lost == 0, collector.Finish().IsComplete);
            Assert.Equal(lost == 0 ? Contents : [], pipe.ToArray());
        }
    }

    [Fact]
    public void The_prefix_is_as_documented()
    {
        // SHA-256 of "abc" is the first example of FIPS 180.
        Assert.Equal("F1BA7816BF8F01030263", Convert.ToHexString(Blocks([.. "abc"u8], 2)[1]));
        Assert.Equal("904EDC0B", Convert.ToHexString(Blocks(Contents, 1500)[1][7..11]));
    }

    [Fact]
    public void Ranges_agree_with_a_flag_for_each_byte()
    {
        Random random = new(1);
        for (int round = 0; round < 200; round++)
        {
            ByteRanges ranges = new();
            bool[] flags = new bool[70];
            foreach ((int start, int length) in Enumerable.Range(0, round % 25).Select(_ => (random.Next(60), random.Next(1, 9))))
            {
                Assert.Equal(!flags.AsSpan(start, length).Contains(false), ranges.Covers(new(start, start + length)));
                ranges.Add(new(start, start + length));
                flags.AsSpan(start, length).Fill(true);
            }

            Assert.Equal(flags.Count(flag => flag), ranges.Total);
            Assert.Equal(flags, flags.Select((_, at) => !ranges.Gaps(70).Any(gap => gap.Start <= at && at < gap.End)));
        }
    }

    public void Dispose() => _folder.Dispose();

    private static byte[] Forged(FileIdentity file, long offset)
    {
        byte[] block = new byte[40];
        return block[..(new FilePiece(file, offset).WritePrefix(block) + 10)];
    }

    private static byte[][] Blocks(byte[] contents, int payloadBytes)
    {
        using OutgoingFile file = new(new TricklingPipe(contents), "a pipe");
        return [.. file.Blocks(payloadBytes).Select(block => block.ToArray())];
    }

    private TransferResult Collect(IEnumerable<byte[]> blocks)
    {
        using FileCollector collector = new(_folder["out"]);
        blocks.ToList().ForEach(block => collector.Add(block));
        return collector.Finish();
    }
}
