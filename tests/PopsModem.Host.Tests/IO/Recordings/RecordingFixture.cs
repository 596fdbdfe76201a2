using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using PopsModem.IO.Recordings;

namespace PopsModem.Host.Tests.IO.Recordings;

/// <summary>Builds recordings byte by byte, with none of the product's writers.</summary>
internal static class RecordingFixture
{
    /// <summary>I and Q in turn, from -1 to just under 1, on the steps of a signed byte.</summary>
    public static float[] Values { get; } = [.. Enumerable.Range(0, 6000).Select(n => ((n * 37 % 256) - 128) / 128f)];

    /// <param name="datatype">As SigMF names it, or ci24_le.</param>
    public static byte[] Encode(string datatype, IEnumerable<float>? values = null)
    {
        int bits = int.Parse(datatype.Split('_')[0][2..], CultureInfo.InvariantCulture);
        return [.. (values ?? Values).SelectMany(value =>
        {
            byte[] bytes = datatype[1] != 'f'
                ? BitConverter.GetBytes((long)((value + (datatype[1] == 'u' ? 1.0 : 0)) * (1L << (bits - 1))))
                : bits == 32 ? BitConverter.GetBytes(value)
                : BitConverter.GetBytes((double)value);
            return datatype.EndsWith("be", StringComparison.Ordinal) ? bytes.Take(bits / 8).Reverse() : bytes.Take(bits / 8);
        })];
    }

    public static byte[] Chunk(string name, byte[] body, long? statedSize = null) =>
    [
        .. Encoding.ASCII.GetBytes(name), .. BitConverter.GetBytes((uint)(statedSize ?? body.Length)),
        .. body, .. new byte[body.Length % 2],
    ];

    public static byte[] Wav(params byte[][] chunks) => Chunk("RIFF", [.. "WAVE"u8, .. chunks.SelectMany(chunk => chunk)]);

    public static byte[] WavFormat(int coding = 1, int bits = 16, int channels = 2, byte[]? extension = null) => Chunk(
        "fmt ",
        [
            .. BitConverter.GetBytes(coding | (channels << 16)), .. BitConverter.GetBytes(48000),
            .. BitConverter.GetBytes(48000 * channels * bits / 8),
            .. BitConverter.GetBytes((channels * bits / 8) | (bits << 16)), .. extension ?? [],
        ]);

    public static string Meta(string datatype, string global = "", string captures = """{"core:sample_start": 0}""") =>
        $$"""{"global": {"core:datatype": "{{datatype}}", {{global}} "core:version": "1.0.0"}, """
        + $$""" "captures": [{{captures}}], "annotations": []}""";

    /// <summary>Reads to the end, in blocks of an awkward size, and closes the source.</summary>
    public static float[] ReadAll(ISampleSource source)
    {
        using (source)
        {
            List<float> values = [];
            IqSample[] block = new IqSample[357];
            for (int count; (count = source.Read(block)) > 0;)
            {
                values.AddRange(MemoryMarshal.Cast<IqSample, float>(block.AsSpan(0, count)));
            }

            return [.. values];
        }
    }

    /// <summary>The source holds <see cref="Values"/>, to within the half step by which unsigned bytes are offset.</summary>
    public static void AssertValues(ISampleSource source, string? warning = null)
    {
        float[] read = ReadAll(source);
        Assert.Equal(Values.Length, read.Length);
        Assert.InRange(
            read.Zip(Values, (a, b) => Math.Abs(a - b)).Max(),
            0,
            source.Description.EndsWith("cu8", StringComparison.Ordinal) ? 1 / 256f : 2e-5f);
        Assert.Equal(warning is null ? 0 : 1, source.Warnings.Count);
        Assert.All(source.Warnings, text => Assert.Contains(warning!, text, StringComparison.Ordinal));
    }

    public static void AssertRefused(string path, string cause) => Assert.Contains(
        cause, Assert.Throws<BadInputException>(() => ReadAll(RecordingReader.Open(path))).Message, StringComparison.Ordinal);
}
