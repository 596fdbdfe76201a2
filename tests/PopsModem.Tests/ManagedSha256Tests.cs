using System.Security.Cryptography;

namespace PopsModem.Tests;

public class ManagedSha256Tests
{
    [Theory]
    [InlineData(0)]
    [InlineData(16_300)]
    [InlineData(100_000)]
    public void It_is_the_frameworks_sha256_at_every_length_round_a_block_and_a_chunk(int shortest)
    {
        byte[] bytes = new byte[shortest + 160];
        new Random(1).NextBytes(bytes);
        for (int length = shortest; length <= bytes.Length; length++)
        {
            using MemoryStream stream = new(bytes, 0, length);
            Assert.Equal(SHA256.HashData(bytes.AsSpan(0, length)), ManagedSha256.HashData(stream));
        }
    }
}
