using System.Buffers;
using System.Security.Cryptography;
using System.Text;

namespace PopsModem.Link;

/// <summary>The secret that the two ends of a link share. No message and no <see cref="ToString"/> ever shows it.</summary>
internal sealed class LinkKey
{
    private const int Bytes = 32;

    private readonly byte[] _secret;

    private LinkKey(byte[] secret) => _secret = secret;

    /// <summary>Stands for running without authentication: frames still carry tags, but anyone can compute them.</summary>
    public static LinkKey None { get; } = new(new byte[Bytes]);

    /// <summary>For simulations, whose seed must decide every bit on the air. It is no secret.</summary>
    public static LinkKey Simulated { get; } = new(SHA256.HashData("PopsModem simulation"u8));

    public static LinkKey Generate() => new(RandomNumberGenerator.GetBytes(Bytes));

    /// <summary>Reads a key file's text: 64 hexadecimal digits, with any white space about them.</summary>
    public static LinkKey Parse(string fileText)
    {
        ReadOnlySpan<char> digits = fileText.AsSpan().TrimStart('\uFEFF').Trim();
        byte[] secret = new byte[Bytes];
        BadInputException.ThrowUnless(
            digits.Length == 2 * Bytes && Convert.FromHexString(digits, secret, out _, out _) == OperationStatus.Done,
            $"A key file holds {2 * Bytes} hexadecimal digits and nothing else.");
        BadInputException.ThrowUnless(
            secret.AsSpan().ContainsAnyExcept(secret[0]), "This key is one byte repeated.");
        return new LinkKey(secret);
    }

    public string ToFileText() => Convert.ToHexStringLower(_secret) + "\n";

    /// <summary>The key of one named link, so that links which share a secret still ignore each other.</summary>
    public byte[] Derive(string linkName) => HMACSHA256.HashData(_secret, Encoding.UTF8.GetBytes("PopsModem link " + linkName));

    public override string ToString() => this == None ? "none" : "(secret)";
}
