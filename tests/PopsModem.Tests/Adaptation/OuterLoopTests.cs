using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Adaptation;

/// <summary>
/// A predictor that is told the truth stands for the air; the one that the outer loop corrects is told something else.
/// </summary>
public class OuterLoopTests
{
    private static readonly FrameShape Shape = new(3200, 6);
    private static readonly ChannelStatistics Told = new(25, 2, 4e-4);
    private static readonly int Entries = BuiltInCodebooks.Default.Entries.Count;

    private readonly ModeChooser _chooser = new(BuiltInCodebooks.Default);
    private readonly Correction[] _trueErrors = new Correction[Entries];
    private readonly OuterLoop _loop = new(BuiltInCodebooks.Default);
    private readonly Random _random = new(1);

    private Correction[] Learnt => [.. Enumerable.Range(0, Entries).Select(entry => new Correction(_loop.OffsetDb(entry)))];

    [Theory]
    [InlineData(25, 2, 4e-4)]
    [InlineData(15, 2, 4e-4)]
    [InlineData(28, 2, 4e-4)]
    [InlineData(25, 7, 4e-4)]
    [InlineData(25, 2, 1.5e-3)]
    public void Whatever_the_statistics_miss_losses_alone_find_a_mode_that_works(double snrDb, double spread, double doppler)
    {
        ChannelStatistics real = new(snrDb, spread, doppler);
        ShareOfBest(real, frames: 12);
        Assert.InRange(ShareOfBest(real, frames: 100), 0.85, 1);
    }

    [Fact]
    public void An_entry_that_alone_is_far_worse_than_predicted_is_left_and_the_MCS_is_not_lowered()
    {
        int favourite = _chooser.Choose(Told, Shape).Mode.EntryIndex;
        _trueErrors[favourite] = new Correction(-10);
        ShareOfBest(Told, frames: 3);
        Assert.NotEqual(favourite, _chooser.Choose(Told, Shape, corrections: Learnt).Mode.EntryIndex);
        Assert.InRange(ShareOfBest(Told, frames: 100), 0.9, 1);
    }

    [Fact]
    public void Unexplained_losses_lower_the_MCS_at_once_and_it_returns_when_they_end()
    {
        ChannelStatistics jammed = Told with { SnrDb = 14 };
        ShareOfBest(Told, frames: 100);
        ShareOfBest(jammed, frames: 12);
        Assert.InRange(ShareOfBest(jammed, frames: 50), 0.75, 1);
        ShareOfBest(Told, frames: 50);
        Assert.InRange(ShareOfBest(Told, frames: 50), 0.85, 1);
    }

    private double ShareOfBest(ChannelStatistics real, int frames)
    {
        double sum = 0;
        for (int frame = 0; frame < frames; frame++)
        {
            (Mode mode, Prediction foreseen) = _chooser.Choose(Told, Shape, corrections: Learnt);
            Prediction outcome = _chooser.Predict(real, mode, Shape, _trueErrors);
            int blocksOk = Enumerable.Range(0, Shape.BlockCount).Count(_ => _random.NextDouble() >= outcome.Bler);
            _loop.Add(mode.EntryIndex, foreseen.Bler, Shape.BlockCount, blocksOk);
            sum += outcome.Goodput;
        }

        return Math.Round(sum / frames / _chooser.Choose(real, Shape, corrections: _trueErrors).Prediction.Goodput, 3);
    }
}
