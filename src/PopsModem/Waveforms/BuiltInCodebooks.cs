namespace PopsModem.Waveforms;

/// <summary>The waveforms that every copy of the modem knows. Each is read when it is first asked for.</summary>
internal static class BuiltInCodebooks
{
    /// <summary>The name of entry 0 of <see cref="Default"/>, which serves when nothing is known about the channel.</summary>
    public const string AllRound = "all-round";

    public const string SecondName = "built-in-2";

    /// <summary>What the codebook builder makes of its built-in request.</summary>
    public static Codebook Default =>
        Once(ref field, () => CodebookFile.Parse(Resource("codebook-1.json"), "the built-in codebook"));

    /// <summary>
    /// Codebook 2: the entries of <see cref="Default"/>, which keep their indices and its id, and then those for a receiver that
    /// iterates. <c>examples/codebooks/built-in-2.toml</c> builds it.
    /// </summary>
    public static Codebook Second =>
        Once(ref field, () => CodebookFile.Parse(Resource("codebook-2.json"), SecondName).Extending(Default));

    /// <summary>CP-OFDM, for comparison. It has no spectral mask.</summary>
    public static Codebook OfdmBaseline =>
        Once(ref field, () => OfdmCodebook.Build());

    /// <summary>
    /// What a receiver decodes unasked. A released codebook stays on this list, or old recordings would stop decoding.
    /// </summary>
    public static IReadOnlyList<Codebook> Released =>
        Once(ref field, () => [Default, Second, OfdmBaseline]);

    /// <summary>The fixed waveform of the air format. It never changes, whatever the codebook.</summary>
    public static PulsePair HeaderPair =>
        Once(ref field, () => PairFile.Parse(Resource("header-pair.json"), "the header's pair"));

    /// <summary>A user's codebook, or else every built-in entry: a released name still goes out under its released id.</summary>
    public static Codebook SecondOr(string? codebookJson) =>
        codebookJson is null ? Second : CodebookFile.Parse(codebookJson, "the codebook");

    /// <summary>A user's codebook, or else the built-in one, and then all that were ever released.</summary>
    public static IReadOnlyList<Codebook> ReleasedAfter(Codebook first) => [.. Released.Prepend(first).Distinct()];

    /// <summary>Entries are told apart by reference, so two threads that both ask first must get the same ones.</summary>
    private static T Once<T>(ref T? made, Func<T> make)
        where T : class => LazyInitializer.EnsureInitialized(ref made, make);

    private static string Resource(string name)
    {
        using StreamReader reader = new(typeof(BuiltInCodebooks).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
