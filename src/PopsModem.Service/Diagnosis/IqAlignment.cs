namespace PopsModem.Service.Diagnosis;

/// <summary>How a stream's values pair up into samples.</summary>
internal enum IqAlignment
{
    Aligned,

    /// <summary>An odd number of values has been lost, so each Q is followed by the next sample's I.</summary>
    Slipped,

    /// <summary>The Q channel is one sample late, as on some sound cards.</summary>
    QLate,

    QEarly,
}

internal static class IqAlignments
{
    /// <summary>What is wrong with a stream that is not aligned.</summary>
    public static string Describe(this IqAlignment alignment) => alignment switch
    {
        IqAlignment.Slipped => "a value was lost before the first frame, so each Q is paired with the next I",
        IqAlignment.QLate => "Q is one sample late, as on some sound cards",
        _ => "I is one sample late, as on some sound cards",
    };

    /// <summary>Pairs the values up again, by making the earlier of the two wait for a sample.</summary>
    /// <param name="before">The sample before the first.</param>
    /// <param name="output">As long as the input at least; must not overlap it.</param>
    public static void Undo(this IqAlignment alignment, IqSample before, ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        for (int n = 0; n < input.Length; before = input[n++])
        {
            output[n] = alignment switch
            {
                IqAlignment.Slipped => new IqSample(before.Q, input[n].I),
                IqAlignment.QLate => new IqSample(before.I, input[n].Q),
                IqAlignment.QEarly => new IqSample(input[n].I, before.Q),
                _ => input[n],
            };
        }
    }
}
