using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Adaptation;

/// <summary>
/// Shares a measured error out among its causes: first those that were seen directly, then those that a model gives.
/// </summary>
internal static class ErrorAttribution
{
    /// <summary>A model of interference is good to 3 dB, so that much more is still put down to the same cause.</summary>
    private const double InterferenceReach = 2;

    /// <summary>Fading, watched briefly, can leave a band this much weaker at its edges.</summary>
    private const double LeastDroopDb = 3;

    public static ErrorBudget OfBlocks(
        in BlockErrors errors, in SymbolErrors model, ChannelStatisticsEstimator heard, ChannelShape shape)
    {
        double total = errors.Error / errors.Signal, sinrDb = MeanSinrDb(errors), rest = total;
        double turn = errors.Turn / errors.Signal;
        ErrorBudget budget = new() { SinrDb = sinrDb, EvmDb = Decibels.FromPower(total), IsFromBlocks = true };
        double chosen = Take(ref rest, model.Growth * heard.PeakLevel.DistortionOf(errors));
        turn = turn < 0 ? Math.Min(0, turn + chosen) : turn;
        budget[ErrorCause.Distortion] = Take(ref rest, model.Growth * heard.Distortion);
        budget[ErrorCause.MirrorImage] = Take(ref rest, model.Growth * heard.MirrorImage);
        budget[turn > 0 ? ErrorCause.PhaseNoise : ErrorCause.MovingGain] = Take(ref rest, Math.Abs(turn));
        ShareRest(ref budget, rest, model.Noise, model.Dispersion, shape);

        // An uneven band has a lower mean in decibels than its powers would give if it were even.
        budget[ErrorCause.Droop] = heard.DroopDb > LeastDroopDb ? Math.Max(0, Decibels.ToPower(-sinrDb) - total) : 0;
        return budget;
    }

    public static ErrorBudget OfHeaders(in HeaderErrors header, ChannelStatisticsEstimator heard, ChannelShape shape)
    {
        double evmDb = Decibels.FromPower(header.Total);
        ErrorBudget budget = new() { SinrDb = -evmDb, EvmDb = evmDb };
        double rest = header.Total;
        Take(ref rest, heard.PeakLevel.Distortion);
        budget[ErrorCause.Distortion] = Take(ref rest, heard.Distortion);
        budget[ErrorCause.MirrorImage] = Take(ref rest, heard.MirrorImage);
        ShareRest(ref budget, rest, header.Noise, header.Interference, shape);
        return budget;
    }

    private static void ShareRest(ref ErrorBudget budget, double rest, double noise, double interference, ChannelShape shape)
    {
        budget[ErrorCause.Noise] = Take(ref rest, noise);
        double echo = shape.LoneEcho is { } lone ? InterferenceReach * Decibels.ToPower(lone.LevelDb) : 0;
        double dispersion = Take(ref rest, InterferenceReach * interference);
        budget[ErrorCause.FarEcho] = Take(ref dispersion, echo);
        budget[ErrorCause.Fading] = dispersion;
        budget[ErrorCause.Unexplained] = rest;
    }

    private static double Take(ref double rest, double claim)
    {
        double taken = Math.Clamp(claim, 0, Math.Max(0, rest));
        rest -= taken;
        return taken;
    }

    public static double MeanSinrDb(in BlockErrors errors)
    {
        double sumDb = 0;
        int count = 0;
        for (int subband = 0; subband < BlockErrors.Subbands; subband++)
        {
            if (errors.SubbandError[subband] > 0)
            {
                // Where a notch or an erasure leaves nothing, a decoder loses that subband and no more.
                sumDb += Decibels.FromPower(1 + (errors.SubbandSignal[subband] / errors.SubbandError[subband]));
                count++;
            }
        }

        return Decibels.FromPower(Decibels.ToPower(sumDb / count) - 1);
    }
}
