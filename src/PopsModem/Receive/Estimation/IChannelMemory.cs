namespace PopsModem.Receive.Estimation;

/// <summary>
/// What earlier frames say of the channel. It only guides guesses: any frame decodes without it, and in spite of it.
/// </summary>
/// <remarks>The receiver deals in single frames. Statistics over many belong to the layer that is built on it.</remarks>
internal interface IChannelMemory
{
    /// <summary>The largest Doppler shift, in cycles a sample; null until a frame has been heard.</summary>
    double? Doppler { get; }

    /// <summary>The noise power over the whole sampled band.</summary>
    double NoisePower { get; }

    void Add(ChannelObservation observation);

    /// <summary>The long-run CFO, if fading explains its difference from one measured at an instant; else that one.</summary>
    /// <param name="modulo">The ambiguity of the measurement. All are in cycles a sample.</param>
    double SteadyOffsetNear(double measured, double modulo = 1);
}
