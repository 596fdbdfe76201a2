namespace PopsModem.Waveforms;

/// <summary>Pilots take every <paramref name="PointSpacing"/>-th point of every <paramref name="SlotSpacing"/>-th slot.</summary>
internal readonly record struct PilotPattern(int SlotSpacing, int PointSpacing)
{
    public const int MaxSpacing = 64;

    /// <summary>A pilot's power over a data symbol's.</summary>
    public const double PowerBoost = 2;

    /// <summary>The pilots in a slot that has any.</summary>
    public int CountIn(int usedPoints) => ((usedPoints - 1) / PointSpacing) + 1;

    /// <summary>The first pilot among a slot's used points: the comb is centred.</summary>
    public int FirstIn(int usedPoints) => (usedPoints - 1) % PointSpacing / 2;
}
