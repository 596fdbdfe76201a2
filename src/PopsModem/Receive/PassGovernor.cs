using PopsModem.Receive.Demodulation;

namespace PopsModem.Receive;

/// <summary>Works out how many passes a receiver on a live stream has time for, from how long its steps have taken.</summary>
/// <remarks>
/// With a load L from all other work, and a load c for one more pass over every sample, P passes take <c>L + (P - 1)·c</c>.
/// A step that iterated is put down to its passes alone, so c errs on the high side.
/// </remarks>
/// <param name="mostPasses">The user's bound.</param>
internal sealed class PassGovernor(double sampleRate, int mostPasses = FrameReceiver.MostPasses)
{
    // The rest is for bursts of work, and for the radio's own threads.
    private const double MostLoad = 0.7;

    // Long enough to span a half-duplex link's turns, and short enough to follow a CPU that throttles.
    private const double MemorySeconds = 1;

    // Until a pass has been timed, it is taken to cost this many times all other work.
    private const double UntimedPassCost = 2;

    // A link cannot answer a frame until its last section has had its passes. So beyond the passes that give nearly all of the
    // gain, there are only as many as fit in about a half-duplex link's guard time.
    private const double LongestPauseSeconds = 0.004;

    private double _airSeconds;
    private double _otherSeconds;
    private double _iteratedAirSeconds;
    private double _iteratingSeconds;

    /// <summary>What every frame can be given, for as long as the load stays as it is. Modes are chosen by this.</summary>
    public int SustainedPasses { get; private set; } = 1;

    /// <summary>Notes a step of the thread that runs the receiver, and returns the bound for the next.</summary>
    /// <param name="samples">Those that the step took in.</param>
    /// <param name="iteratedSamples">What it added to <see cref="FrameReceiver.IteratedSamples"/>.</param>
    /// <param name="seconds">How long it took by the wall clock, so that the time which others took from it counts.</param>
    /// <param name="isBehind">True if samples are piling up. Then there is no time to spare, whatever the averages say.</param>
    public int Update(long samples, long iteratedSamples, double seconds, bool isBehind)
    {
        double kept = Math.Exp(-samples / sampleRate / MemorySeconds);
        _airSeconds = (kept * _airSeconds) + (samples / sampleRate);
        _otherSeconds = (kept * _otherSeconds) + (iteratedSamples == 0 ? seconds : 0);
        _iteratedAirSeconds *= kept;
        _iteratingSeconds *= kept;
        if (iteratedSamples > 0)
        {
            _iteratedAirSeconds += iteratedSamples / sampleRate;
            _iteratingSeconds += seconds;
        }

        if (_airSeconds > 0)
        {
            double load = _otherSeconds / _airSeconds, guess = UntimedPassCost * load;

            // That guess is also a prior, worth a tenth of the memory, so one slow step cannot end all iterating.
            const double PriorSeconds = MemorySeconds / 10;
            double passLoad = (_iteratingSeconds + (guess * PriorSeconds)) / (_iteratedAirSeconds + PriorSeconds);
            double byLoad = 1 + ((MostLoad - load) / (passLoad + double.Epsilon));
            double byPause =
                1 + (LongestPauseSeconds * sampleRate / PayloadReader.UsualWindowSamples / (passLoad + double.Epsilon));
            SustainedPasses = (int)Math.Clamp(Math.Min(byLoad, Math.Max(FrameReceiver.UsualPasses, byPause)), 1, mostPasses);
        }

        return isBehind ? 1 : SustainedPasses;
    }
}
