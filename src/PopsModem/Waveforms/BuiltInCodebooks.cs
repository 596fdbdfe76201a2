namespace PopsModem.Waveforms;

/// <summary>The waveforms that every copy of the modem knows. Each is read when it is first asked for.</summary>
internal static class BuiltInCodebooks
{
    /// <summary>The name of entry 0 of <see cref="Default"/>, which serves when nothing is known about the channel.</summary>
    public const string AllRound = "all-round";

    /// <summary>What the codebook builder makes of its built-in request.</summary>
    public static Codebook Default => field ??= CodebookFile.Parse(Resource("codebook-1.json"), "the built-in codebook");

    /// <summary>CP-OFDM, for comparison. It has no spectral mask.</summary>
    public static Codebook OfdmBaseline => field ??= OfdmCodebook.Build();

    /// <summary>
    /// What a receiver decodes unasked. A released codebook stays on this list, or old recordings would stop decoding.
    /// </summary>
    public static IReadOnlyList<Codebook> Released => field ??= [Default, OfdmBaseline];

    /// <summary>The fixed waveform of the air format. It never changes, whatever the codebook.</summary>
    public static PulsePair HeaderPair => field ??= PairFile.Parse(Resource("header-pair.json"), "the header's pair");

    public static Codebook DefaultOr(string? codebookJson) =>
        codebookJson is null ? Default : CodebookFile.Parse(codebookJson, "the codebook");

    /// <summary>A user's codebook, or else the built-in one, and then all that were ever released.</summary>
    public static IReadOnlyList<Codebook> ReleasedAfter(Codebook first) => [.. Released.Prepend(first).Distinct()];

    private static string Resource(string name)
    {
        using StreamReader reader = new(typeof(BuiltInCodebooks).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
