using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>All that decides a pulse pair, as a point in a space that can be searched step by step.</summary>
/// <param name="SizeStep">Q is 32 times 2 to this power.</param>
/// <param name="SpacingStep">Picks N/Q.</param>
/// <param name="LengthStep">Picks the pulses' length over Q.</param>
/// <param name="Channel">What the pulses are optimised for.</param>
internal readonly record struct Recipe(int SizeStep, int SpacingStep, int LengthStep, ChannelStatistics Channel)
{
    private const int LeastSubcarriers = 32;
    private const int MostSizeStep = 5;
    private const double ChannelStep = 1.5;
    private const double SnrStepDb = 5;

    private static readonly double[] Spacings = [33 / 32.0, 17 / 16.0, 35 / 32.0, 1.125, 1.1875, 1.25, 1.375, 1.5, 1.75, 2];
    private static readonly double[] Lengths = [0.75, 1, 1.5, 2.5, 3.75];

    public int Subcarriers => LeastSubcarriers << SizeStep;

    public int Carriers => CodebookEntry.MostCarriers(Subcarriers);

    public Lattice Lattice =>
        new(LatticeKind.Quincunx, Subcarriers, 2 * (int)Math.Ceiling(Subcarriers * Spacings[SpacingStep] / 2));

    public int PulseSamples => (int)(Subcarriers * Lengths[LengthStep]);

    /// <summary>A start for a channel: Q balances delay against Doppler, and N leaves room for the echoes.</summary>
    public static Recipe Guess(ChannelStatistics channel, int longestPulse)
    {
        double delay = channel.DelaySpreadSamples + 0.5;
        double subcarriers = Math.Min(2.8 * Math.Sqrt(delay / (channel.Doppler + 5e-5)), 200 * Math.Sqrt(delay));
        Recipe recipe =
            new(Math.Clamp((int)Math.Round(Math.Log2(subcarriers / LeastSubcarriers)), 0, MostSizeStep), 0, 2, channel);
        while (recipe.PulseSamples > longestPulse)
        {
            recipe = recipe.LengthStep > 1 ? recipe with { LengthStep = 1 } : recipe with { SizeStep = recipe.SizeStep - 1 };
        }

        double spacing = 1 + (7 * delay / recipe.Subcarriers);
        return recipe with { SpacingStep = Spacings.Index().SkipLast(2).MinBy(step => Math.Abs(step.Item - spacing)).Index };
    }

    public bool IsPossible(int longestPulse) =>
        SizeStep is >= 0 and <= MostSizeStep && (uint)SpacingStep < Spacings.Length && (uint)LengthStep < Lengths.Length
        && PulseSamples <= longestPulse && PulseSamples > Lattice.SlotSamples && Channel.Doppler * PulseSamples < 8;

    /// <summary>
    /// The steps that change the lattice or the length. Twice the Q needs half the N/Q - 1 for the same echoes.
    /// </summary>
    public static IEnumerable<Func<Recipe, Recipe>> ShapeMoves() =>
        from change in new (int Size, int Spacing, int Length)[] { (0, 1, 0), (1, -2, 0), (0, 0, 1), (1, 0, 0), (1, -2, -1) }
        from sign in (int[])[1, -1]
        select (Func<Recipe, Recipe>)(start => new(
            start.SizeStep + (sign * change.Size),
            Math.Clamp(start.SpacingStep + (sign * change.Spacing), 0, Spacings.Length - 1),
            start.LengthStep + (sign * change.Length),
            start.Channel));

    /// <summary>The steps that change what the pulses are optimised for.</summary>
    public static IEnumerable<Func<Recipe, Recipe>> ChannelMoves() =>
        from change in new (int Delay, int Doppler, int Snr)[] { (1, 0, 0), (0, 1, 0), (0, 0, 1) }
        from sign in (int[])[1, -1]
        select (Func<Recipe, Recipe>)(start => start with
        {
            Channel = start.Channel with
            {
                DelaySpreadSamples = start.Channel.DelaySpreadSamples * Math.Pow(ChannelStep, sign * change.Delay),
                Doppler = start.Channel.Doppler * Math.Pow(ChannelStep, sign * change.Doppler),
                SnrDb = Math.Clamp(start.Channel.SnrDb + (SnrStepDb * sign * change.Snr), -10, 60),
            },
        });
}
