using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive;

/// <summary>A frame whose header decoded. The receiver reuses this object, so it is valid only during the callback.</summary>
internal sealed class ReceivedFrame
{
    private const int ConstellationPoints = 1024;

    private readonly byte[] _control = new byte[FrameFormat.MaxControlBytes];
    private readonly Scratch<byte> _blocks = new();
    private readonly SplitBuffer _constellation = new(ConstellationPoints);
    private readonly float[] _constellationSnr = new float[ConstellationPoints];
    private readonly SplitBuffer _sent = new();
    private BlockEncoder? _encoder;
    private int _constellationCount;
    private ulong _goodBlocks;
    private (double Energy, long Samples) _level;

    /// <summary>Counted from the start of the stream, and as heard on a path of the mean delay.</summary>
    public long StartSample { get; private set; }

    /// <summary>If <see cref="Entry"/> is null the payload's length is unknown, and left out.</summary>
    public int SampleCount { get; private set; }

    public FrameHeader Header { get; private set; }

    /// <summary>Null if the frame is of a later air format, or uses a codebook that the receiver does not have.</summary>
    public CodebookEntry? Entry { get; private set; }

    /// <summary>False too if the frame has no control bytes.</summary>
    public bool IsControlOk { get; set; }

    public Span<byte> Control => _control.AsSpan(0, Header.ControlBytes);

    public int BlocksOk => BitOperations.PopCount(_goodBlocks);

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => Observation.CarrierOffset;

    /// <summary>
    /// Positive if the transmitter's clock is the faster; 0 if the frame is too short or fades too fast to show it.
    /// </summary>
    public double ClockPpm { get; set; }

    /// <summary>The frame's power over the noise power in the whole sampled band.</summary>
    public double SnrDb { get; set; }

    /// <summary>The mean power as received, noise included.</summary>
    public double SignalPower => _level.Energy / Math.Max(1, _level.Samples);

    /// <summary>The first equalised symbols of the first block.</summary>
    public SplitSpan Constellation => _constellation.Slice(0, _constellationCount);

    public ChannelObservation Observation { get; } =
        new(new HeaderGeometry(FixedPart.Entry.Pair, FixedPart.Points, FixedPart.HeaderSlots));

    /// <summary>
    /// The error of those symbols against the ones sent, each weighted by the channel's power. If the block did not decode, it
    /// is the error that the pilots imply.
    /// </summary>
    public double EvmDb
    {
        get
        {
            if (_constellationCount == 0)
            {
                return Decibels.FromPower((Observation.HeaderSymbol.Noise + 1e-9) / (Observation.HeaderSymbol.Signal + 1e-9));
            }

            SplitSpan sent = _sent.Take(BlockLayout.SymbolCount(Header.Mcs, Header.BlockBytes)), received = Constellation;
            if (IsBlockOk(0))
            {
                (_encoder ??= new BlockEncoder()).Encode(Block(0), Header.Mcs, sent);
            }

            (double error, double weight) = (1e-9, 1e-9);
            for (int n = 0; n < received.Length; n++)
            {
                error += IsBlockOk(0) ? _constellationSnr[n] * (received[n] - sent[n]).Power() : 1;
                weight += _constellationSnr[n];
            }

            return Decibels.FromPower(error / weight);
        }
    }

    public bool IsBlockOk(int index) => (uint)index < Header.BlockCount && (_goodBlocks & (1UL << index)) != 0;

    /// <summary>A block's bytes, which mean nothing unless <see cref="IsBlockOk"/>.</summary>
    public ReadOnlySpan<byte> Block(int index) => BlockSpace(index);

    public void Begin(FrameHeader header, CodebookEntry? entry, long startSample, int sampleCount)
    {
        (Header, Entry, StartSample, SampleCount) = (header, entry, startSample, sampleCount);
        (IsControlOk, ClockPpm, _goodBlocks, _constellationCount, _level) = (false, 0, 0, 0, default);
    }

    public void AddEnergy(double energy, int samples)
    {
        _level = (_level.Energy + energy, _level.Samples + samples);
        Observation.Power = SignalPower / Observation.Scale;
    }

    public void DecodeBlock(BlockDecoder decoder, int index, SplitSpan equalised, ReadOnlySpan<float> symbolSnr)
    {
        if (index == 0)
        {
            _constellationCount = Math.Min(equalised.Length, ConstellationPoints);
            equalised.Slice(0, _constellationCount).CopyTo(_constellation.Span);
            symbolSnr[.._constellationCount].CopyTo(_constellationSnr);
        }

        _goodBlocks |= decoder.Decode(equalised, symbolSnr, Header.Mcs, BlockSpace(index)).Ok ? 1UL << index : 0;
    }

    private Span<byte> BlockSpace(int index) =>
        _blocks.Take(Header.BlockCount * Header.BlockBytes).Slice(index * Header.BlockBytes, Header.BlockBytes);
}
