using System.Numerics;
using PopsModem.Transfer;

namespace PopsModem.Tests.Transfer;

public class ErasureCodeTests
{
    private readonly Random _random = new(1);
    private readonly ErasureDecoder _decoder = new();

    /// <summary>The first powers of x in the field of QR codes (ISO/IEC 18004) and of RFC 5510.</summary>
    [Fact]
    public void The_field_is_the_usual_one()
    {
        byte[] powers = [1, 2, 4, 8, 16, 32, 64, 128, 29, 58, 116, 232, 205, 135, 19, 38];

        Assert.Equal(powers[1..], powers[..^1].Select(power => GaloisField.Multiply(power, 2)));
        Assert.Equal(powers[15], GaloisField.Multiply(powers[7], powers[8]));
    }

    [Fact]
    public void Every_product_in_vectors_is_the_plain_one()
    {
        byte[] values = [.. Enumerable.Range(0, 256 + 63).Select(value => (byte)value)];
        for (int factor = 0; factor < 256; factor++)
        {
            byte[] before = _random.GetItems(values, values.Length + 1), sum = [.. before];
            GaloisField.MultiplyAdd((byte)factor, values, sum);

            Assert.Equal([.. values.Select((v, i) => (byte)(before[i] ^ PlainErasureCode.Multiply(factor, v))), before[^1]], sum);
        }
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(12, 5)]
    [InlineData(300, 4)]
    [InlineData(3, 300)]
    public void Repair_shards_of_unequal_sources_are_as_the_manual_says(int sourceCount, int repairCount)
    {
        byte[][] sources = [.. Enumerable.Range(0, sourceCount).Select(_ => RandomBytes(_random.Next(1, 100)))];
        for (int repair = 0; repair < repairCount; repair++)
        {
            byte[] shard = new byte[sources.Max(source => source.Length)];
            for (int source = 0; source < sourceCount; source++)
            {
                ErasureCode.AddToRepair(source, sources[source], repair, shard);
            }

            Assert.Equal(PlainErasureCode.Repair(sources, repair), shard);
        }
    }

    [Fact]
    public void Every_pattern_of_a_small_group_is_recovered_if_and_only_if_k_shards_arrive()
    {
        Group group = new(RandomBytes(6 * 40), sourceCount: 6, repairCount: 5);
        for (uint pattern = 0; pattern < 1 << 11; pattern++)
        {
            bool[] arrived = [.. Enumerable.Range(0, 11).Select(shard => (pattern >> shard & 1) == 1)];

            Assert.Equal(BitOperations.PopCount(pattern) >= 6, group.Survives(_decoder, arrived));
        }
    }

    [Fact]
    public void Any_k_shards_give_back_a_group_of_up_to_256()
    {
        for (int trial = 0; trial < 300; trial++)
        {
            int shards = trial % 2 == 0 ? ErasureCode.MaxMdsShards : _random.Next(2, ErasureCode.MaxMdsShards);
            int sourceCount = _random.Next(1, shards);
            Group group = new(RandomBytes(sourceCount * _random.Next(1, 80)), sourceCount, shards - sourceCount);

            Assert.True(group.Survives(_decoder, RandomPattern(shards, sourceCount)), $"{sourceCount} of {shards}");
            Assert.False(group.Survives(_decoder, RandomPattern(shards, sourceCount - 1)));
        }
    }

    /// <summary>A random square matrix over GF(256) is singular one time in 255.</summary>
    [Fact]
    public void A_larger_group_seldom_needs_a_shard_more_than_k()
    {
        Group group = new(RandomBytes(300 * 2), sourceCount: 300, repairCount: 30);
        int Failures(int spare) =>
            Enumerable.Range(0, 2000).Count(_ => !group.Survives(_decoder, RandomPattern(330, 300 + spare)));

        Assert.InRange(Failures(0), 1, 18);
        Assert.Equal(0, Failures(2));
    }

    [Fact]
    public void Recovering_allocates_nothing_once_warm()
    {
        byte[] sources = RandomBytes(8 * 100), repairs = RandomBytes(4 * 100);
        bool[] hasSource = RandomPattern(8, 5), hasRepair = RandomPattern(4, 3);
        _decoder.TryRecover(sources, hasSource, repairs, hasRepair, 100, 100);

        long before = GC.GetAllocatedBytesForCurrentThread();
        bool isRecovered = _decoder.TryRecover(sources, hasSource, repairs, hasRepair, 100, 77);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.True(isRecovered);
    }

    private byte[] RandomBytes(int count)
    {
        byte[] bytes = new byte[count];
        _random.NextBytes(bytes);
        return bytes;
    }

    private bool[] RandomPattern(int shards, int arrived)
    {
        bool[] pattern = [.. Enumerable.Range(0, shards).Select(shard => shard < arrived)];
        _random.Shuffle(pattern);
        return pattern;
    }

    private sealed class Group
    {
        private readonly byte[] _shards;
        private readonly int _sourceCount;
        private readonly int _length;

        public Group(byte[] sources, int sourceCount, int repairCount)
        {
            _sourceCount = sourceCount;
            _length = sources.Length / sourceCount;
            _shards = [.. sources, .. new byte[repairCount * _length]];
            for (int term = 0; term < sourceCount * repairCount; term++)
            {
                (int repair, int source) = Math.DivRem(term, sourceCount);
                ErasureCode.AddToRepair(
                    source, sources.AsSpan(source * _length, _length), repair, _shards.AsSpan((sourceCount + repair) * _length));
            }
        }

        /// <summary>It also asserts that success gives the very sources back, and that failure changes nothing.</summary>
        public bool Survives(ErasureDecoder decoder, bool[] arrived)
        {
            byte[] heard = [.. _shards.Select((value, i) => arrived[i / _length] ? value : (byte)0xEE)], mended = [.. heard];
            int end = _sourceCount * _length;
            bool isRecovered = decoder.TryRecover(
                mended.AsSpan(..end), arrived.AsSpan(.._sourceCount), heard.AsSpan(end), arrived.AsSpan(_sourceCount),
                _length, _length);
            Assert.True(mended.AsSpan(..end).SequenceEqual((isRecovered ? _shards : heard).AsSpan(..end)));
            return isRecovered;
        }
    }
}
