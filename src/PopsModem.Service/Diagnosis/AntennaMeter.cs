using PopsModem.Receive;
using PopsModem.Signals;

namespace PopsModem.Service.Diagnosis;

/// <summary>How well one antenna hears the link.</summary>
/// <param name="SinrDb">That of the headers, after any null was steered.</param>
/// <param name="LevelDbfs">The frames' mean power there, noise included.</param>
internal readonly record struct AntennaQuality(double SinrDb, double LevelDbfs);

/// <summary>Averages what frames show of each of two antennas.</summary>
/// <param name="memoryFrames">About how many of the latest frames count.</param>
internal sealed class AntennaMeter(int memoryFrames)
{
    // A dead antenna reads this, and not minus infinity.
    private const double Least = 1e-12;

    private readonly (double Sinr, double Power)[] _means = new (double, double)[2];
    private int _frames;

    public void Add(ReceivedFrame frame)
    {
        if (frame.Antennas.Length < _means.Length)
        {
            return;
        }

        _frames = Math.Min(_frames + 1, memoryFrames);
        for (int antenna = 0; antenna < _means.Length; antenna++)
        {
            AntennaReading reading = frame.Antennas[antenna];
            _means[antenna].Sinr += (reading.Sinr - _means[antenna].Sinr) / _frames;
            _means[antenna].Power += ((reading.RelativePower * frame.SignalPower) - _means[antenna].Power) / _frames;
        }
    }

    /// <summary>Empty until a frame has been heard on two.</summary>
    public AntennaQuality[] Read() => _frames == 0 ? [] : Array.ConvertAll(_means, mean =>
        new AntennaQuality(Decibels.FromPower(Math.Max(mean.Sinr, Least)), Decibels.FromPower(Math.Max(mean.Power, Least))));
}
