namespace PopsModem.Tests;

internal static class Seeded
{
    /// <summary>Random bytes that are the same in every run.</summary>
    public static byte[] Bytes(int count, int seed)
    {
        byte[] bytes = new byte[count];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }
}
