using System.Runtime.CompilerServices;
using PopsModem.Design.Codebooks;

namespace PopsModem.Design;

/// <summary>Channels that a link will meet: any with an exponential profile and Jakes fading within these ranges.</summary>
public sealed class ChannelRange
{
    /// <summary>The rms delay spread, up to 100.</summary>
    public required (double Least, double Most) DelaySpreadSamples { get; init; }

    /// <summary>The largest Doppler shift, up to 0.02.</summary>
    public required (double Least, double Most) DopplerCyclesPerSample { get; init; }

    /// <summary>The SNR in the whole sampled band, from -10 to 60.</summary>
    public required (double Least, double Most) SnrDb { get; init; }

    /// <summary>How much it counts, against a codebook's other ranges.</summary>
    public double Weight { get; init; } = 1;

    internal ExpectedChannels ToBox(int index) => new(
        $"range {index}",
        Checked(DelaySpreadSamples, 0, ExpectedChannels.MaxDelaySpreadSamples),
        Checked(DopplerCyclesPerSample, 0, ExpectedChannels.MaxDoppler),
        Checked(SnrDb, InputLimits.MinDesignSnrDb, InputLimits.MaxDesignSnrDb),
        Require.InRange(Weight, 1e-6, 1e6));

    private static Interval Checked(
        (double Least, double Most) range,
        double least,
        double most,
        [CallerArgumentExpression(nameof(range))] string name = "") =>
        new(Require.InRange(range.Least, least, most, name), Require.InRange(range.Most, range.Least, most, name));
}
