namespace PopsModem.IO.Recordings;

/// <summary>
/// Where samples go: a recording, a pipe or a radio. Disposing of it before <see cref="Commit"/> abandons the output.
/// </summary>
internal interface ISampleSink : IDisposable
{
    /// <summary>What messages call it.</summary>
    string Name { get; }

    /// <summary>What was odd but did not stop the writing. Complete after <see cref="Commit"/>.</summary>
    IReadOnlyList<string> Warnings { get; }

    void Write(ReadOnlySpan<IqSample> samples);

    /// <summary>Call it in the order of the starts. A sink with no place for annotations ignores them.</summary>
    void Annotate(Annotation annotation);

    void Commit();
}
