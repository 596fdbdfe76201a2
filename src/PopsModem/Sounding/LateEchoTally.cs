using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Receive.Estimation;

namespace PopsModem.Sounding;

/// <summary>The strongest lone echo among those that are too late for a header to place, from the errors of blocks.</summary>
/// <remarks>
/// A waveform whose pilots span the echo leaves nothing of it in the error. So the tally takes only blocks whose pilots do not,
/// and stands as it is while none comes.
/// </remarks>
internal sealed class LateEchoTally
{
    /// <summary>A header's window is 64 samples, of which about an eighth lies before the first path.</summary>
    private const int FirstDelay = 56;

    private const double Kept = 1 - (1.0 / 32);

    /// <summary>The timing moves by a sample or two from frame to frame, and a path is blurred by as much.</summary>
    private const int Reach = 4;

    /// <summary>Less than this may be chance, and hardly matters.</summary>
    private const double LeastShareOfError = 0.1;

    /// <summary>
    /// A channel estimate's error is a copy of the signal at no delay. A pulse that is longer than its subcarriers' period
    /// repeats that one period before and after, with up to this share of its power.
    /// </summary>
    private const double RepeatedShare = 0.3;

    /// <summary>The correlation finds 0.8 of a steady echo, and half of one that moves at 1e-3 cycles a sample.</summary>
    private const double SeenShare = 0.75;

    private readonly float[] _echoes = new float[EchoCorrelator.Delays];
    private double _signal;
    private double _error;

    /// <summary>The echo's power is over the signal's, and is 0 if there is no such echo.</summary>
    public (double DelaySamples, double Power) Strongest { get; private set; }

    public void Clear()
    {
        Array.Clear(_echoes);
        _signal = 0;
        _error = 0;
        Strongest = default;
    }

    public void Add(ChannelObservation observation)
    {
        Segment payload = observation.MeasuredPayload;
        double spanning = Math.Max(FirstDelay, Strongest.DelaySamples);
        if (observation.Errors.Blocks == 0 || ChannelEstimator.WindowSamples(payload.Entry.Lattice, payload.Pilots) > spanning)
        {
            return;
        }

        // The powers are kept over the signal's, so that a float holds them whatever the level.
        double before = Kept * _signal;
        _signal = before + (observation.Scale * observation.Errors.Signal);
        _error = (Kept * _error) + (observation.Scale * observation.Errors.Error);
        TensorPrimitives.Multiply(_echoes, (float)(before / _signal), _echoes);
        int symbolSamples = payload.Entry.Lattice.SymbolSamples;
        for (int late = 0; late < _echoes.Length; late++)
        {
            // A waveform's own ISI is a copy of the signal too, whole symbols away.
            bool isOwn = late > 2 * Reach && (late + (2 * Reach)) % symbolSamples <= 4 * Reach;
            _echoes[late] += isOwn ? 0 : (float)(observation.Echoes[late] * observation.Scale / _signal);
        }

        int delay = FirstDelay + TensorPrimitives.IndexOfMax<float>(_echoes.AsSpan(FirstDelay..^Reach));
        double power = PathAt(delay) - Math.Max(0, PathAt(delay - (2 * Reach) - 1));
        double repeated = RepeatedShare * TensorPrimitives.Sum<float>(_echoes.AsSpan(0, 2 * Reach));
        Strongest = power > Math.Max(repeated, LeastShareOfError * _error / _signal) ? (delay, power / SeenShare) : default;
    }

    private double PathAt(int delay) => TensorPrimitives.Sum<float>(_echoes.AsSpan(delay - Reach, (2 * Reach) + 1));
}
