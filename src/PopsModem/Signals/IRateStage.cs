namespace PopsModem.Signals;

/// <summary>One filter of a <see cref="Resampler"/>. Its output n is the signal at input time n / ratio.</summary>
internal interface IRateStage
{
    /// <summary>The output rate over the input rate.</summary>
    double Ratio { get; }

    /// <summary>How many input samples must follow an instant before its output can be computed.</summary>
    int LookAhead { get; }

    /// <summary>Takes all of the input, no longer than the stage was made for, and returns the samples written.</summary>
    int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output);

    void Reset();
}
