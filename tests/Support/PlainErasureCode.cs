namespace PopsModem.Tests;

/// <summary>The erasure code as docs/air-format.md states it, a bit at a time and with no tables.</summary>
internal static class PlainErasureCode
{
    public static int Multiply(int a, int b)
    {
        int product = 0;
        for (int bit = 7; bit >= 0; bit--)
        {
            product <<= 1;
            product ^= product > 0xFF ? 0x11D : 0;
            product ^= ((b >> bit) & 1) * a;
        }

        return product;
    }

    public static byte[] Repair(IReadOnlyList<byte[]> sources, int repair)
    {
        byte[] sum = new byte[sources.Max(source => source.Length)];
        for (int source = 0; source < sources.Count; source++)
        {
            int coefficient = Coefficient(repair, source);
            for (int i = 0; i < sources[source].Length; i++)
            {
                sum[i] ^= (byte)Multiply(coefficient, sources[source][i]);
            }
        }

        return sum;
    }

    public static uint Mix(uint h)
    {
        h ^= h >> 16;
        h *= 0x85EBCA6B;
        h ^= h >> 13;
        h *= 0xC2B2AE35;
        h ^= h >> 16;
        return h;
    }

    private static int Coefficient(int r, int s) => r + s < 255
        ? Enumerable.Range(1, 255).First(inverse => Multiply(inverse, (255 - r) ^ s) == 1)
        : 1 + (int)(Mix((uint)((65536L * r) + s)) % 255);
}
