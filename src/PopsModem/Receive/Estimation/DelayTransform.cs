using System.Numerics;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Turns rows of evenly spaced pilots into impulse responses, through a Hann window and at half-bin resolution.
/// </summary>
internal sealed class DelayTransform
{
    private readonly Fft _fft;
    private readonly float[] _window;

    public DelayTransform(int pilotsPerRow)
    {
        Bins = BinsFor(pilotsPerRow);
        _fft = new Fft(Bins);

        // Scaled so that a row's bins sum to its mean power.
        _window = Windows.Hann(pilotsPerRow, energy: 1.0 / Bins);
    }

    public int Bins { get; }

    public int PilotsPerRow => _window.Length;

    public static int BinsFor(int pilotsPerRow) =>
        Math.Max(Fft.MinSize, (int)BitOperations.RoundUpToPowerOf2((uint)(2 * pilotsPerRow)));

    /// <summary>One row of <see cref="Bins"/> values for each row of pilots, in <paramref name="storage"/>.</summary>
    public SplitSpan Apply(SplitSpan pilots, SplitBuffer storage)
    {
        int rows = pilots.Length / PilotsPerRow;
        SplitSpan responses = storage.Take(rows * Bins);
        responses.Clear();
        for (int row = 0; row < rows; row++)
        {
            SplitMath.Weight(pilots.Slice(row * PilotsPerRow, PilotsPerRow), _window, responses.Slice(row * Bins, PilotsPerRow));
        }

        _fft.Inverse(responses);
        return responses;
    }
}
