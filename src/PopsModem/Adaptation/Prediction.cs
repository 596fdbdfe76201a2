using PopsModem.Coding;

namespace PopsModem.Adaptation;

/// <summary>The frames that a prediction is for.</summary>
/// <param name="IdleSamples">What each frame costs besides its own length: on a link, the wait for its answer.</param>
internal readonly record struct FrameShape(int BlockBytes, int BlockCount = 1, int ControlBytes = 0, int IdleSamples = 0)
{
    /// <summary>One full IP packet a frame.</summary>
    public static FrameShape Usual => new(1500);
}

/// <param name="Goodput">The bits of good blocks over all the samples sent.</param>
/// <param name="Bler">The block error rate.</param>
/// <param name="MarginDb">How far the mean SINR lies above what the MCS needs.</param>
internal readonly record struct Prediction(Mcs Mcs, double Goodput, double Bler, double MarginDb)
{
    /// <summary>Where nothing gets through, the mode that comes nearest is the better.</summary>
    public bool IsBetterThan(in Prediction other) =>
        Math.Max(Goodput, other.Goodput) > 1e-3 ? Goodput > other.Goodput : MarginDb > other.MarginDb;
}
