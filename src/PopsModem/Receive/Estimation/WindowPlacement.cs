using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Decides whether a weak path comes before the strong ones or after them, which one parity of subcarriers cannot.
/// </summary>
/// <remarks>
/// A path put a whole window wrong predicts the wrong sign on the subcarriers of the other parity. So the right window is the
/// one in which all paths agree on how the channel changes from an even slot to the next odd one, and back.
/// </remarks>
internal static class WindowPlacement
{
    // Where a wide range of windows agree, the first path is left this far inside: three blurs of the profile.
    private const int MarginBins = 16;

    /// <summary>Moves a profile's window, if it must, keeping the strongest path where it is.</summary>
    /// <param name="responses">
    /// What the profile measured, on consecutive slots of a quincunx lattice, the first of them even.
    /// </param>
    public static void Settle(DelayProfile profile, SplitSpan responses, int subcarriers, ReceiverTuning tuning)
    {
        int bins = profile.Bins, strongest = 0;
        for (int bin = 0; bin < bins; bin++)
        {
            strongest = profile[bin] > profile[strongest] ? bin : strongest;
        }

        if (IsOneCluster(profile, strongest, tuning))
        {
            return;
        }

        Span<Complex> changes = stackalloc Complex[bins];
        Complex sum = 0;
        for (int bin = 0; bin < bins; bin++)
        {
            sum += changes[bin] = profile[bin] > 0 ? ChangeAt(profile, responses, bin, subcarriers) : 0;
        }

        // Element i is for a window whose last bin is i after the strongest. Each bin that changes ends changes its sign.
        Span<double> agreement = stackalloc double[bins];
        int present = bins - 1 - strongest, best = present;
        agreement[present] = sum.Magnitude;
        foreach (int direction in (ReadOnlySpan<int>)[-1, 1])
        {
            Complex moved = sum;
            for (int i = present + direction; i >= 0 && i < bins; i += direction)
            {
                moved -= 2 * changes[(strongest + i + (direction < 0 ? 1 : 0)) % bins];
                agreement[i] = Math.Sqrt(moved.Power());
                best = agreement[i] > agreement[best] ? i : best;
            }
        }

        // In fast fading the paths disagree anyway, and the echoes are too short for it to matter.
        double enough = agreement[best]
            - (tuning.PlacementTolerance * profile.SignalPower) - (tuning.PlacementNoiseTolerance * profile.NoisePower);
        if (agreement[present] >= enough || agreement[best] < tuning.PlacementAgreement * profile.SignalPower)
        {
            return;
        }

        int low = best, high = best;
        while (low > 0 && agreement[low - 1] >= enough)
        {
            low--;
        }

        while (high + 1 < bins && agreement[high + 1] >= enough)
        {
            high++;
        }

        profile.StartSamples += (Math.Max((low + high) / 2, high - MarginBins) - present) * profile.BinSamples;
    }

    /// <summary>
    /// True if the paths far from the strongest are too faint to matter, even if all of them changed their sign.
    /// </summary>
    private static bool IsOneCluster(DelayProfile profile, int strongest, ReceiverTuning tuning)
    {
        double far = profile.SignalPower;
        for (int bin = Math.Max(0, strongest - MarginBins); bin < Math.Min(profile.Bins, strongest + MarginBins); bin++)
        {
            far -= profile[bin];
        }

        return 2 * far < tuning.PlacementTolerance * profile.SignalPower;
    }

    private static Complex ChangeAt(DelayProfile profile, SplitSpan responses, int bin, int subcarriers)
    {
        int index = profile.IndexOf(bin), slots = responses.Length / profile.Bins;
        Complex upwards = 0, downwards = 0;
        for (int slot = 0; slot + 1 < slots; slot++)
        {
            Complex change =
                responses[((slot + 1) * profile.Bins) + index] * Complex.Conjugate(responses[(slot * profile.Bins) + index]);
            (slot % 2 == 0 ? ref upwards : ref downwards) += change;
        }

        Complex turn = SplitMath.Turn(profile.DelayOf(bin) / subcarriers);
        return ((upwards * turn) + (downwards * Complex.Conjugate(turn))) / (slots - 1);
    }
}
