using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace PopsModem.Cli.Tests.Mutations;

/// <summary>Feeds a parser damaged copies of valid inputs. POPS_MUTATIONS multiplies the rounds, for the longer run.</summary>
internal static class Mutator
{
    private const long MaxAllocatedBytes = 256 << 20;
    private static readonly TimeSpan Hang = TimeSpan.FromSeconds(30);

    private static readonly byte[][] Splices =
    [
        .. "- 0 -1 1e308 1e-320 nan inf 2147483648 99999999999999999999 null true".Split(' ').Select(Encoding.UTF8.GetBytes),
        .. "[] {} [[ ]] {{ \" ' \"\"\" \\ \\ud800 = , ; . # \n \0 \uFEFF".Split(' ').Select(Encoding.UTF8.GetBytes),
        [0xFF, 0xFF, 0xFF, 0xFF], [0xFF, 0xFF, 0xFF, 0x7F], [0, 0, 0, 0x80], [0, 0, 0, 0], [0xC3],
    ];

    /// <summary>Each copy must be read, or refused with a <see cref="BadInputException"/>, soon and in bounded memory.</summary>
    public static void Check(int rounds, IReadOnlyList<byte[]> originals, Action<byte[]> parse)
    {
        originals.ToList().ForEach(parse);
        rounds *= int.Parse(Environment.GetEnvironmentVariable("POPS_MUTATIONS") ?? "1", CultureInfo.InvariantCulture);
        for (int seed = 0; seed < rounds; seed++)
        {
            byte[] input = Mutate(originals[seed % originals.Count], new Random(seed));
            long allocated = GC.GetAllocatedBytesForCurrentThread();
            long started = Stopwatch.GetTimestamp();
            Exception? error = Record.Exception(() => parse(input));
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
            if (error is not (null or BadInputException) || allocated > MaxAllocatedBytes
                || Stopwatch.GetElapsedTime(started) > Hang)
            {
                string start = Convert.ToBase64String(input, 0, Math.Min(input.Length, 1500));
                Assert.Fail(
                    $"Seed {seed} took {Stopwatch.GetElapsedTime(started)} and {allocated} bytes: {error}\nInput: {start}");
            }
        }
    }

    private static byte[] Mutate(byte[] original, Random random)
    {
        List<byte> bytes = [.. original];
        for (int changes = 1 << random.Next(3); changes > 0 && bytes.Count > 0; changes--)
        {
            // Headers come first, and deserve more than their share.
            int at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Count, 400) : bytes.Count);
            int length = Math.Min(bytes.Count - at, 1 << random.Next(6));
            byte[] splice = Splices[random.Next(Splices.Length)];
            (int removed, byte[] inserted) = random.Next(8) switch
            {
                0 => (1, [(byte)(bytes[at] ^ (1 << random.Next(8)))]),
                1 => (1, [(byte)('0' + random.Next(10))]),
                2 => (length, []),
                3 => (bytes.Count - at, []),
                4 => (0, splice),
                5 => (Math.Min(splice.Length, bytes.Count - at), splice),
                6 => (bytes.Skip(at).TakeWhile(value => char.IsAsciiDigit((char)value) || value == '.').Count(), splice),
                _ => (0, Enumerable.Repeat(bytes.GetRange(at, length), 1 << random.Next(8)).SelectMany(run => run).ToArray()),
            };
            bytes.RemoveRange(at, removed);
            bytes.InsertRange(at, inserted);
        }

        return [.. bytes];
    }
}
