using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Adaptation;

/// <summary>A second set of predictors, told the truth, stands for the air; the outer loop's are told something else.</summary>
public class OuterLoopTests
{
    private static readonly FrameShape Shape = new(3200, 6);
    private static readonly ChannelStatistics Told = new(25, 2, 4e-4);

    private readonly ModeChooser _truth = new(BuiltInCodebooks.Default);
    private readonly ModeChooser _belief = new(BuiltInCodebooks.Default);
    private readonly OuterLoop _loop;
    private readonly Correction[] _trueErrors = new Correction[BuiltInCodebooks.Default.Entries.Count];
    private readonly Random _random = new(1);

    public OuterLoopTests() => _loop = new OuterLoop(_belief.Predictors);

    [Theory]
    [InlineData(25, 2, 4e-4)]
    [InlineData(15, 2, 4e-4)]
    [InlineData(28, 2, 4e-4)]
    [InlineData(25, 7, 4e-4)]
    [InlineData(25, 2, 1.5e-3)]
    public void Whatever_the_statistics_miss_a_dozen_frames_find_the_best_mode(double snrDb, double spread, double doppler)
    {
        ChannelStatistics real = new(snrDb, spread, doppler);
        ShareOfBest(real, frames: 12);
        Assert.InRange(ShareOfBest(real, frames: 100), 0.85, 1);
    }

    [Fact]
    public void An_entry_that_alone_is_far_worse_than_predicted_is_left_and_the_MCS_is_not_lowered()
    {
        int favourite = _belief.Choose(Told, Shape, corrections: _loop.Corrections).Mode.EntryIndex;
        _trueErrors[favourite] = new Correction(-10);
        ShareOfBest(Told, frames: 3);
        Assert.NotEqual(favourite, _belief.Choose(Told, Shape, corrections: _loop.Corrections).Mode.EntryIndex);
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
            Mode mode = _belief.Choose(Told, Shape, corrections: _loop.Corrections).Mode;
            Prediction outcome = _truth.Predict(real, mode, Shape, _trueErrors);
            int blocksOk = Enumerable.Range(0, Shape.BlockCount).Count(_ => _random.NextDouble() >= outcome.Bler);
            _loop.Add(Told, mode, Shape, blocksOk, mayExplore: true);
            sum += outcome.Goodput;
        }

        return Math.Round(sum / frames / _truth.Choose(real, Shape, corrections: _trueErrors).Prediction.Goodput, 3);
    }
}
