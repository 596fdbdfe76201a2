using PopsModem.Receive;
using PopsModem.Sounding;

namespace PopsModem.Service.Diagnosis;

/// <summary>
/// Finds out whether a radio's samples are read wrongly, by looking for a header in them with I and Q paired in other ways.
/// </summary>
internal sealed class ReadingCheck
{
    /// <summary>
    /// A late channel leaves an image of sin²(πf) beside a signal of cos²(πf), which over the band is an SINR of 2 dB. So a link
    /// that has this much is read rightly, and a header this clean proves its reading.
    /// </summary>
    public const double ProofSinrDb = 6;

    // The EVM of one header, from its 200 or so pilots, deviates by 0.3 dB.
    private const double ClearlyBetterDb = 2;

    // A peer that is calling is heard in most checks. The finding outlasts this many that hear nothing.
    private const int ChecksRemembered = 10;

    // Drivers of radios with more bits are not known to err so.
    private const int SuspectBits = 8;

    private static readonly Cause Swapped = new(
        "iq_swapped",
        "I and Q are swapped: the peer's frames arrive with their spectrum mirrored.",
        "Turn swap_iq on under [radio], or off if it is on.");

    private static readonly Cause WrongFormat = new(
        "wrong_format",
        "Wrong format: the radio's samples are signed and are read as unsigned, or the reverse.",
        "Correct the sample format in the driver's arguments, or in the program that feeds it.");

    private readonly EvmMeter _evm = new();
    private FrameReceiver? _receiver;
    private double _bestEvmDb;
    private Cause? _finding;
    private int _checksLeft;

    /// <summary>Takes a stretch that may hold a header, and returns the fault that it or those just before showed.</summary>
    public Cause? Check(IqSample[] samples)
    {
        if (Signedness.IsWrong(samples, SuspectBits))
        {
            return WrongFormat;
        }

        double asGivenDb = EvmDb(samples);
        (double EvmDb, Cause Fault)[] trials =
        [
            (EvmDb([.. samples.Select(sample => new IqSample(sample.Q, sample.I))]), Swapped),
            .. Enum.GetValues<IqAlignment>().Where(alignment => alignment != IqAlignment.Aligned)
                .Select(alignment => (EvmDb(Realigned(samples, alignment)), Misaligned(alignment))),
        ];
        (double bestDb, Cause fault) = trials.MinBy(trial => trial.EvmDb);
        if (bestDb < Math.Min(asGivenDb - ClearlyBetterDb, -ProofSinrDb))
        {
            _finding = fault;
            _checksLeft = ChecksRemembered;
        }
        else if (asGivenDb < -ProofSinrDb || --_checksLeft < 0)
        {
            Forget();
        }

        return _finding;
    }

    public void Forget()
    {
        _finding = null;
        _checksLeft = 0;
    }

    private static Cause Misaligned(IqAlignment alignment) => new(
        "iq_misaligned",
        $"I and Q are misaligned: {alignment.Describe()}.",
        alignment == IqAlignment.Slipped
            ? "Restart the link, which starts the radio's stream afresh, and check its cable."
            : "Have the driver, or the program that feeds it, delay the other channel by one sample.");

    private static IqSample[] Realigned(IqSample[] samples, IqAlignment alignment)
    {
        IqSample[] realigned = new IqSample[samples.Length];
        alignment.Undo(default, samples, realigned);
        return realigned;
    }

    /// <summary>That of the cleanest header; infinite if there is none.</summary>
    private double EvmDb(IqSample[] samples)
    {
        _bestEvmDb = double.PositiveInfinity;
        if (samples.Length > 0)
        {
            // With no codebook, a receiver reports each header at once and spends nothing on payloads.
            _receiver ??= new([], new ChannelMemory(), frame => _bestEvmDb = Math.Min(_bestEvmDb, _evm.MeasureDb(frame)));
            _receiver.Process(samples);
            _receiver.Flush();
        }

        return _bestEvmDb;
    }
}
