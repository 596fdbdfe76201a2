namespace PopsModem.IO.Recordings;

/// <summary>A recording's stored samples, as its container lays them out.</summary>
/// <param name="Container">Its kind, for people.</param>
internal sealed record Dataset(string Container, ByteReader Bytes, SampleFormat Format)
{
    /// <summary>A run's length when it goes on to the end of the bytes.</summary>
    public const long ToEnd = long.MaxValue;

    /// <summary>A header's rate or frequency in hertz; null for the zero that stands for "not known", or for nonsense.</summary>
    public static double? Stated(double hertz) => hertz is >= 1 and <= 1e12 ? hertz : null;

    /// <summary>
    /// Each step moves <see cref="Bytes"/> past whatever is not samples, and gives the length of the run after it.
    /// </summary>
    public IEnumerable<long> Runs { get; init; } = [ToEnd];

    public double? SampleRate { get; init; }

    public double? Frequency { get; init; }

    /// <summary>How many streams of IQ samples are interleaved.</summary>
    public int Tracks { get; init; } = 1;

    /// <summary>The fewest samples that the metadata implies.</summary>
    public long ImpliedSamples { get; init; }

    /// <summary>The digest of all runs together, in hexadecimal.</summary>
    public string? Sha512 { get; init; }

    /// <summary>Reads the metadata again, and passes on each annotation.</summary>
    public Action<Action<Annotation>>? VisitAnnotations { get; init; }

    /// <summary>The archive that the bytes come out of, to be closed after them.</summary>
    public IDisposable? Owner { get; init; }

    public List<string> Warnings { get; init; } = [];
}
