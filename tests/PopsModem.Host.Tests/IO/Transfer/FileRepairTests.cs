using System.Security.Cryptography;
using PopsModem.IO.Transfer;
using PopsModem.Tests;
using PopsModem.Transfer;

namespace PopsModem.Host.Tests.IO.Transfer;

public sealed class FileRepairTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData(1, 1500)]
    [InlineData(2000, 1500)]
    [InlineData(30_000, 1500)]
    [InlineData(10_001, 100)]
    [InlineData(5121, 10)]
    [InlineData(51_187, 20)]
    public void A_file_with_40_percent_of_repair_survives_the_loss_of_a_fifth_of_its_frames(int bytes, int payload)
    {
        byte[] contents = RandomBytes(bytes);
        byte[][] blocks = Blocks(contents, payload, 0.4);
        int run = (blocks.Length + 4) / 5;
        Random random = new(bytes);
        Func<int, bool>[] losses =
        [
            _ => random.Next(5) == 0, _ => random.Next(5) == 0, index => index % 5 == 0,
            index => index < run, index => index >= 2 * run && index < 3 * run, index => index >= blocks.Length - run,
        ];

        Assert.All(losses, isLost => AssertWhole(contents, blocks.Where((_, index) => !isLost(index))));
    }

    [Fact]
    public void Pieces_may_come_in_any_order_and_twice_and_repair_pieces_alone_will_do()
    {
        byte[] contents = RandomBytes(6000);
        byte[][] blocks = Blocks(contents, 10, 1.02);
        AssertWhole(contents, blocks.Skip(600));
        AssertWhole(contents, blocks.Take(700).Skip(50).Reverse());

        byte[][] mixed = [.. blocks.Skip(400), .. blocks.Skip(900), .. Blocks(contents, 7, 0.1).Skip(800)];
        new Random(1).Shuffle(mixed);
        AssertWhole(contents, mixed);
    }

    [Fact]
    public void A_group_that_can_be_mended_is_though_another_cannot()
    {
        byte[] contents = RandomBytes(6000);
        RepairGroups groups = new(contents.Length, 10);
        TransferResult result = Collect(Blocks(contents, 10, 0.1)
            .Where((_, index) => index >= 600 || index / 2 >= (groups.GroupOf(index) == 0 ? 20 : 40)));

        Assert.Equal((false, 5600), (result.IsComplete, result.BytesReceived));
        Assert.Equal(["out.partial"], _folder.Names);
    }

    [Theory]
    [InlineData(1, 4)]
    [InlineData(10, 10)]
    [InlineData(80, 32)]
    [InlineData(100, 40)]
    [InlineData(100_001, 40_001)]
    public void A_file_gets_its_share_of_repair_pieces_and_a_short_one_more(int pieces, int repairs) =>
        Assert.Equal(repairs, new RepairGroups(pieces * 1500L, 1500).RepairPieces(0.4));

    [Fact]
    public void Repair_pieces_are_as_the_manual_says()
    {
        const int Size = 3301, Piece = 3, Pieces = 1101, Groups = 3;
        byte[] contents = RandomBytes(Size);
        byte[][] pieces = [.. contents.Chunk(Piece)], blocks = Blocks(contents, Piece, 0.01);
        static long GroupOf(int n) => (((n - (long)PlainErasureCode.Mix((uint)(n / Groups))) % Groups) + Groups) % Groups;

        Assert.Equal(Blocks(contents, Piece, 0), blocks[..Pieces]);
        Assert.Equal(12, blocks.Length - Pieces);
        Assert.All(blocks[Pieces..], (block, n) => Assert.Equal(
            [
                0xF2, .. SHA256.HashData(contents)[..6], 0x80 + (Size % 128), Size / 128, (byte)n,
                .. PlainErasureCode.Repair([.. pieces.Where((_, piece) => GroupOf(piece) == GroupOf(n))], n / Groups),
            ],
            block));
    }

    /// <summary>The fixture is blocks, each after its length in a byte: two groups, with every fourth piece lost.</summary>
    [Fact]
    public void Stored_repair_pieces_still_mend_their_file()
    {
        byte[] stored = File.ReadAllBytes(Repository.PathOf("tests/fixtures/format-2/repaired.pieces"));
        List<byte[]> blocks = [];
        for (int at = 0; at < stored.Length; at += 1 + stored[at])
        {
            blocks.Add(stored.AsSpan(at + 1, stored[at]).ToArray());
        }

        Assert.False(Collect(blocks.Where(block => block[0] == 0xF1)).IsComplete);
        AssertWhole([.. Enumerable.Range(0, 1201).Select(index => (byte)(index * index / 7))], blocks);
    }

    [Fact]
    public void Damaged_repair_pieces_never_give_a_wrong_file_or_leave_anything_behind()
    {
        byte[] contents = RandomBytes(3000);
        byte[][] blocks = Blocks(contents, 100, 0.4);
        Random random = new(1);
        int whole = 0;
        for (int trial = 0; trial < 200; trial++)
        {
            byte[] damaged = blocks[random.Next(30, blocks.Length)][..random.Next(8, 111)];
            damaged[random.Next(7, Math.Min(14, damaged.Length))] = (byte)random.Next(256);
            bool isComplete = Collect([damaged, .. blocks.Skip(5)]).IsComplete;

            Assert.Equal([isComplete ? "out" : "out.partial"], _folder.Names);
            Assert.True(!isComplete || contents.SequenceEqual(File.ReadAllBytes(_folder["out"])));
            File.Delete(_folder[_folder.Names.Single()]);
            whole += isComplete ? 1 : 0;
        }

        Assert.InRange(whole, 190, 200);
    }

    public void Dispose() => _folder.Dispose();

    private static byte[] RandomBytes(int count) => Seeded.Bytes(count, seed: count);

    private static byte[][] Blocks(byte[] contents, int payload, double share)
    {
        using OutgoingFile file = new(new MemoryStream(contents), "test");
        using OutgoingRepairs repairs = new(file, payload, share, _ => { });
        return [.. file.Blocks(payload).Concat(repairs.Blocks()).Select(block => block.ToArray())];
    }

    private TransferResult Collect(IEnumerable<byte[]> blocks)
    {
        using FileCollector collector = new(_folder["out"]);
        blocks.ToList().ForEach(block => collector.Add(block));
        return collector.Finish();
    }

    private void AssertWhole(byte[] contents, IEnumerable<byte[]> blocks)
    {
        Assert.True(Collect(blocks).IsComplete);
        Assert.Equal(contents, File.ReadAllBytes(_folder["out"]));
        Assert.Equal(["out"], _folder.Names);
    }
}
