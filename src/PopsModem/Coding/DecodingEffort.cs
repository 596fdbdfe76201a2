namespace PopsModem.Coding;

/// <summary>How long the decoder persists with a block.</summary>
/// <param name="Iterations">The most for each codeword, until one has failed.</param>
/// <param name="MostFailures">The block is given up when more codewords than this have failed.</param>
internal readonly record struct DecodingEffort(int Iterations, int IterationsAfterFailure, int MostFailures)
{
    // As in the published curves that the decoder is held to. It bounds the time that a lost block takes.
    private const int MaxIterations = 40;

    // Most codewords that will converge have by then, and one that will not has gained nearly all that it can.
    private const int FewIterations = 10;

    /// <summary>
    /// One codeword may be wrong in its parity bits alone, which the CRC will tell. Two are not worth the time.
    /// </summary>
    public static DecodingEffort Full => new(MaxIterations, MaxIterations, MostFailures: 1);

    /// <summary>For a block that is likely to fail, and will then get another pass.</summary>
    public static DecodingEffort Brief => new(FewIterations, FewIterations, MostFailures: 0);

    /// <summary>Goes through every codeword, for the sake of their soft symbols.</summary>
    public static DecodingEffort Soft => new(MaxIterations, FewIterations, MostFailures: int.MaxValue);

    public bool KeepsPosteriors => MostFailures == int.MaxValue;
}
