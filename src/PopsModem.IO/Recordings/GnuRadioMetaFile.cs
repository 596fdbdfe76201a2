using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Reads what GNU Radio's File Meta Sink writes: segments of samples, each with a header.</summary>
/// <remarks>
/// A header is two dictionaries: the standard keys, and then the stream's tags. The headers lie among the samples, or in a file
/// of their own whose name ends in <c>.hdr</c>. A segment's length is filled in when it ends, and so is 0 after a crash.
/// </remarks>
internal static class GnuRadioMetaFile
{
    private const string Container = "GNU Radio meta";
    private const string HeadersExtension = ".hdr";

    public static bool StartsLikeOne(ByteReader bytes) => Header.At(bytes) is not null;

    public static Dataset Open(ByteReader bytes)
    {
        Header first = Header.At(bytes)!;
        Dataset dataset = first.Describe(bytes);
        return dataset with { Runs = Segments(bytes, first, dataset.Warnings) };
    }

    /// <summary>The file of samples, if the path names its detached headers; else the path itself.</summary>
    public static string SamplesOf(string path) =>
        path.EndsWith(HeadersExtension, StringComparison.Ordinal) && path[..^HeadersExtension.Length] is var samples
        && File.Exists(samples)
            ? samples
            : path;

    /// <summary>Null if the file has no detached headers beside it.</summary>
    public static Dataset? OpenDetached(ByteReader samples, string path)
    {
        string headersPath = path + HeadersExtension;
        if (!File.Exists(headersPath))
        {
            return null;
        }

        using ByteReader headers = new(FileErrors.OpenRead(headersPath), headersPath);
        return Header.At(headers)?.Describe(samples);
    }

    private static IEnumerable<long> Segments(ByteReader bytes, Header first, List<string> warnings)
    {
        void WarnOnceIf(bool isSo, string fault)
        {
            string warning = $"{bytes.Name} {fault}.";
            if (isSo && !warnings.Contains(warning))
            {
                warnings.Add(warning);
            }
        }

        for (Header? header = first; header is not null; header = Header.At(bytes))
        {
            WarnOnceIf(
                header.SampleRate != first.SampleRate || (header.Frequency ?? first.Frequency) != first.Frequency,
                "changes its rate or frequency: its segments are read as one stream");
            bytes.Skip(header.HeaderBytes);
            long end = bytes.Position + header.SegmentBytes;
            yield return header.SegmentBytes;
            WarnOnceIf(bytes.Position < end, "is shorter than its last header says (truncated?); what it holds was read");
        }

        WarnOnceIf(!bytes.Peek(1).IsEmpty, "goes on past its last header's segment (not closed?); it was read to its end");
        yield return Dataset.ToEnd;
    }

    private sealed record Header(Dictionary<string, double> Keys, Dictionary<string, double> Tags)
    {
        /// <summary>Far beyond any real length, and far from overflow.</summary>
        private const double MostBytes = 1e15;

        public long HeaderBytes => (long)Keys["strt"];

        public long SegmentBytes => (long)Keys["bytes"];

        /// <summary>The block's default rate is 1, which says nothing.</summary>
        public double? SampleRate => Keys.GetValueOrDefault("rx_rate") is > 1 and double rate ? Dataset.Stated(rate) : null;

        public double? Frequency => Dataset.Stated(Tags.GetValueOrDefault("rx_freq"));

        /// <summary>The header that the next bytes hold, left unread; null if they hold none.</summary>
        public static Header? At(ByteReader bytes)
        {
            if (!PmtReader.StartsWithDictionary(bytes.Peek(3)))
            {
                return null;
            }

            PmtReader reader = new(bytes.Peek(ByteReader.MaxPeek));
            Dictionary<string, double> keys = reader.ReadDictionary();
            return keys.GetValueOrDefault("strt") is >= 1 and <= MostBytes
                && keys.GetValueOrDefault("bytes", -1) is >= 0 and <= MostBytes
                ? new Header(keys, reader.ReadDictionary())
                : null;
        }

        public Dataset Describe(ByteReader samples)
        {
            // In the order of gr_file_types: byte, short, int, long, long long, float, double.
            SampleFormat format = Keys.GetValueOrDefault("type", -1) switch
            {
                0 => new(NumberKind.Signed, 8),
                1 => SampleFormat.Cs16,
                2 => new(NumberKind.Signed, 32),
                5 => SampleFormat.Cf32,
                6 => new(NumberKind.Float, 64),
                _ => throw new BadInputException($"{samples.Name} holds a type of number that is not read as IQ."),
            };

            // GNU Radio has no complex integers: a flowgraph carries them as vectors of two.
            BadInputException.ThrowUnless(
                Keys.GetValueOrDefault("cplx") == 1 || Keys.GetValueOrDefault("size") == format.SampleBytes,
                $"{samples.Name} holds real-valued samples, not IQ.");
            return new Dataset(Container, samples, format) { SampleRate = SampleRate, Frequency = Frequency };
        }
    }
}
