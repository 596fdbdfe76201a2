namespace PopsModem.Adaptation;

/// <summary>The share of what an MCS can bear that each kind of error takes, at the channel's mean gain.</summary>
/// <param name="Floor">That of the radios' faults.</param>
internal readonly record struct ErrorShares(
    double Noise, double Interference, double DelayAliasing, double TimeAliasing, double Floor)
{
    /// <summary>The least gain of a block, over the mean, at which it decodes.</summary>
    public double Total => Noise + Dispersion + Floor;

    private double Dispersion => Interference + DelayAliasing + TimeAliasing;

    public ErrorShares WithDispersionTimes(double share) => this with
    {
        Interference = share * Interference,
        DelayAliasing = share * DelayAliasing,
        TimeAliasing = share * TimeAliasing,
    };

    public ErrorShares WithNoiseTimes(double share) => this with { Noise = share * Noise };

    /// <summary>The share of the variance of a block's gain that reaches its SINR.</summary>
    public double Swing(PredictorTuning tuning) =>
        SquaredShare(Noise + (tuning.FloorSwing * Floor) + (tuning.DispersionSwing * Dispersion));

    /// <summary>The variance of the total's logarithm, from the roughness of each share's model.</summary>
    public double Doubt(PredictorTuning tuning) =>
        (tuning.InterferenceDoubt * SquaredShare(Interference))
        + (tuning.DelayAliasDoubt * SquaredShare(DelayAliasing))
        + (tuning.TimeAliasDoubt * SquaredShare(TimeAliasing))
        + (tuning.FloorDoubt * SquaredShare(Floor));

    private double SquaredShare(double part) => part * part / (Total * Total);
}
