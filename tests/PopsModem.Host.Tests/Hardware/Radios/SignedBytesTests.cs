using PopsModem.Hardware.Radios.Soapy;

namespace PopsModem.Host.Tests.Hardware.Radios;

public sealed class SignedBytesTests
{
    [Fact]
    public void Every_byte_becomes_its_share_of_128_in_the_vectors_and_after_them()
    {
        sbyte[] parts = [.. Enumerable.Range(0, 2 * 139).Select(n => unchecked((sbyte)n))];
        IqSample[] samples = new IqSample[139];

        SignedBytes.ToSamples(parts, samples);

        Assert.Equal(parts.Chunk(2).Select(pair => new IqSample(pair[0] / 128f, pair[1] / 128f)), samples);
    }
}
