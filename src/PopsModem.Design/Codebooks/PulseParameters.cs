using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>All that decides a pulse pair, as a point in a space that can be searched step by step.</summary>
/// <param name="SizeStep">Q is 32 times 2 to this power.</param>
/// <param name="SpacingStep">Picks N/Q.</param>
/// <param name="LengthStep">Picks the pulses' length over Q.</param>
/// <param name="Channel">What the pulses are optimised for.</param>
internal readonly record struct PulseParameters(int SizeStep, int SpacingStep, int LengthStep, ChannelStatistics Channel)
{
    /// <summary>From 32 to 1024 subcarriers, which is what can go on the air.</summary>
    public const int SizeSteps = 6;

    /// <summary>A guess takes no fading for slower than this: one cycle in 5000 samples, about a usual frame.</summary>
    public const double SlowestDoppler = 2e-4;

    private const int LeastSubcarriers = 32;

    /// <summary>About <see cref="SlowestDoppler"/>: where the balanced Q is 200 times the root of the delay spread.</summary>
    private const double SlowestBalancedDoppler = LatticeBalance.QuincunxFactor * LatticeBalance.QuincunxFactor / (200 * 200);

    // A guess allows for a receiver's own errors, in samples and cycles a sample, so that neither spread is ever zero.
    private const double TimingErrorSamples = 0.5;
    private const double CarrierError = 5e-5;

    /// <summary>A guess makes N - Q this many delay spreads, beyond which an exponential profile has e⁻⁷, or -30 dB.</summary>
    private const double SpreadsInGuard = 7;

    /// <summary>A guess has pulses 1.5 Q long, the middle of <see cref="Lengths"/>.</summary>
    private const int FirstLengthStep = 2;

    /// <summary>No useful pulse sees so many Doppler cycles, and the optimiser's work grows with them.</summary>
    private const double MostDopplerCycles = 8;

    // One move of the channel. The SINR is flat about its design point, so finer steps would find nothing.
    private const double ChannelStep = 1.5;
    private const double SnrStepDb = 5;

    private static readonly double[] Spacings = [33 / 32.0, 17 / 16.0, 35 / 32.0, 1.125, 1.1875, 1.25, 1.375, 1.5, 1.75, 2];
    private static readonly double[] Lengths = [0.75, 1, 1.5, 2.5, 3.75];

    public static int LengthSteps => Lengths.Length;

    public int Subcarriers => LeastSubcarriers << SizeStep;

    public int Carriers => CodebookEntry.MostCarriers(Subcarriers);

    public Lattice Lattice =>
        new(LatticeKind.Quincunx, Subcarriers, 2 * (int)Math.Ceiling(Subcarriers * Spacings[SpacingStep] / 2));

    public int PulseSamples => (int)(Subcarriers * Lengths[LengthStep]);

    /// <summary>A start for a channel: Q balances delay against Doppler, and N leaves room for the echoes.</summary>
    public static PulseParameters Guess(ChannelStatistics channel, int longestPulse)
    {
        double delay = channel.DelaySpreadSamples + TimingErrorSamples;
        double doppler = Math.Max(channel.Doppler + CarrierError, SlowestBalancedDoppler);
        double subcarriers = LatticeBalance.Subcarriers(LatticeKind.Quincunx, delay, doppler);
        int sizeStep = Math.Clamp((int)Math.Round(Math.Log2(subcarriers / LeastSubcarriers)), 0, SizeSteps - 1);
        PulseParameters guess = new(sizeStep, 0, FirstLengthStep, channel);
        while (guess.PulseSamples > longestPulse)
        {
            guess = guess.LengthStep > 1 ? guess with { LengthStep = 1 } : guess with { SizeStep = guess.SizeStep - 1 };
        }

        double spacing = 1 + (SpreadsInGuard * delay / guess.Subcarriers);
        return guess with { SpacingStep = Spacings.Index().SkipLast(2).MinBy(step => Math.Abs(step.Item - spacing)).Index };
    }

    public bool IsPossible(int longestPulse) =>
        SizeStep is >= 0 and < SizeSteps && (uint)SpacingStep < Spacings.Length && (uint)LengthStep < Lengths.Length
        && PulseSamples <= longestPulse && PulseSamples > Lattice.SlotSamples
        && Channel.Doppler * PulseSamples < MostDopplerCycles;

    /// <summary>
    /// The steps that change the lattice or the length. Twice the Q needs half the N/Q - 1 for the same echoes.
    /// </summary>
    public static IEnumerable<Func<PulseParameters, PulseParameters>> ShapeMoves() =>
        from change in new (int Size, int Spacing, int Length)[] { (0, 1, 0), (1, -2, 0), (0, 0, 1), (1, 0, 0), (1, -2, -1) }
        from sign in (int[])[1, -1]
        select (Func<PulseParameters, PulseParameters>)(start => new(
            start.SizeStep + (sign * change.Size),
            Math.Clamp(start.SpacingStep + (sign * change.Spacing), 0, Spacings.Length - 1),
            start.LengthStep + (sign * change.Length),
            start.Channel));

    /// <summary>The steps that change what the pulses are optimised for.</summary>
    public static IEnumerable<Func<PulseParameters, PulseParameters>> ChannelMoves() =>
        from change in new (int Delay, int Doppler, int Snr)[] { (1, 0, 0), (0, 1, 0), (0, 0, 1) }
        from sign in (int[])[1, -1]
        select (Func<PulseParameters, PulseParameters>)(start => start with
        {
            Channel = start.Channel with
            {
                DelaySpreadSamples = start.Channel.DelaySpreadSamples * Math.Pow(ChannelStep, sign * change.Delay),
                Doppler = start.Channel.Doppler * Math.Pow(ChannelStep, sign * change.Doppler),
                SnrDb = Math.Clamp(
                    start.Channel.SnrDb + (SnrStepDb * sign * change.Snr),
                    InputLimits.MinDesignSnrDb,
                    InputLimits.MaxDesignSnrDb),
            },
        });
}
