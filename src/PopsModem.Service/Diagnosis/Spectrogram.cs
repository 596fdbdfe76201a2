using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Service.Diagnosis;

/// <summary>Power against frequency and time, in constant memory: when its rows are full, neighbouring rows merge.</summary>
/// <remarks>Bins run from the lowest frequency to the highest, and are scaled so that white noise reads its own power.</remarks>
/// <param name="maxRows">An even number.</param>
internal sealed class Spectrogram(int maxRows = 256)
{
    public const int Bins = 1024;

    // The alternating sign moves zero frequency to the middle bin.
    private static readonly float[] Window = [.. Windows.Hann(Bins).Select((weight, n) => n % 2 == 0 ? weight : -weight)];

    private readonly Fft _fft = new(Bins);
    private readonly SplitBuffer _block = new(Bins);
    private readonly float[] _rows = new float[maxRows * Bins];
    private int _held;
    private long _blocks;
    private long _blocksPerRow = 1;

    public int Rows => (int)((_blocks + _blocksPerRow - 1) / _blocksPerRow);

    public long RowSamples => _blocksPerRow * Bins;

    /// <summary>In cycles a sample.</summary>
    public static double FrequencyOf(double bin) => (bin / Bins) - 0.5;

    public double Power(int row, int bin) => _rows[(row * Bins) + bin] / BlocksIn(row);

    /// <summary>The share of a row's mean power that lies in some of its bins.</summary>
    public double PowerIn(int row, int firstBin, int count) =>
        TensorPrimitives.Sum<float>(_rows.AsSpan((row * Bins) + firstBin, count)) / (double)(BlocksIn(row) * Bins);

    public double[] Mean(IReadOnlyCollection<int> rows)
    {
        float[] mean = new float[Bins];
        foreach (int row in rows)
        {
            TensorPrimitives.MultiplyAdd(_rows.AsSpan(row * Bins, Bins), 1f / (BlocksIn(row) * rows.Count), mean, mean);
        }

        return Array.ConvertAll(mean, power => (double)power);
    }

    public void Clear()
    {
        Array.Clear(_rows);
        _held = 0;
        _blocks = 0;
        _blocksPerRow = 1;
    }

    public void Add(ReadOnlySpan<IqSample> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, Bins - _held);
            SplitMath.Split(samples[..count], float.MaxValue, _block.Slice(_held, count));
            samples = samples[count..];
            _held = (_held + count) % Bins;
            if (_held == 0)
            {
                AddBlock();
            }
        }
    }

    private void AddBlock()
    {
        if (_blocks == maxRows * _blocksPerRow)
        {
            for (int row = 0; row < maxRows / 2; row++)
            {
                TensorPrimitives.Add<float>(Row(2 * row), Row((2 * row) + 1), Row(row));
            }

            _rows.AsSpan(_rows.Length / 2).Clear();
            _blocksPerRow *= 2;
        }

        SplitMath.Weight(_block.Span, Window, _block.Span);
        _fft.Forward(_block.Span);
        SplitMath.AddPower(_block.Span, Row((int)(_blocks++ / _blocksPerRow)));
    }

    private Span<float> Row(int row) => _rows.AsSpan(row * Bins, Bins);

    private long BlocksIn(int row) => Math.Min(_blocksPerRow, _blocks - (row * _blocksPerRow));
}
