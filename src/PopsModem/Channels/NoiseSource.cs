using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>White Gaussian noise. A seed gives one sequence, however it is cut into blocks and at every vector width.</summary>
internal sealed class NoiseSource
{
    // One xoshiro128+ generator in each lane of the widest register.
    private const int Lanes = Simd.MaxFloats;
    private const int PoolPairs = 512;

    private readonly uint[] _state = new uint[4 * Lanes];
    private readonly float[] _pool = new float[2 * PoolPairs];
    private int _used = 2 * PoolPairs;

    public NoiseSource(int seed)
    {
        SplitMix random = new(seed, RandomStream.Noise);
        foreach (ref uint word in _state.AsSpan())
        {
            word = (uint)random.Next();
        }
    }

    /// <param name="power">The mean of I² + Q² that is added.</param>
    public void Add(Span<IqSample> samples, double power)
    {
        float deviation = (float)Math.Sqrt(power / 2);
        for (Span<float> values = MemoryMarshal.Cast<IqSample, float>(samples); !values.IsEmpty;)
        {
            if (_used == _pool.Length)
            {
                Refill();
            }

            int count = Math.Min(values.Length, _pool.Length - _used);
            TensorPrimitives.MultiplyAdd(_pool.AsSpan(_used, count), deviation, values[..count], values[..count]);
            _used += count;
            values = values[count..];
        }
    }

    /// <summary>Box and Muller's method. With 31 bits under the logarithm, the tails reach 6.6 standard deviations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refill()
    {
        const float ToFraction = 1f / (1u << 31);
        for (int lane = 0; lane < Lanes; lane += Vector<uint>.Count)
        {
            Span<uint> state = _state.AsSpan(lane);
            Xoshiro generator = new(state);
            for (int at = lane; at < PoolPairs; at += Lanes)
            {
                Vector<float> uniform = (generator.Next31Bits() + new Vector<float>(0.5f)) * ToFraction;
                Vector<float> radius = Vector.SquareRoot(Vector.Abs(Vector.Log(uniform) * 2));
                (Vector<float> sin, Vector<float> cos) = Vector.SinCos(generator.Next31Bits() * (float.Tau * ToFraction));
                (radius * cos).CopyTo(_pool, at);
                (radius * sin).CopyTo(_pool, PoolPairs + at);
            }

            generator.Save(state);
        }

        _used = 0;
    }

    private struct Xoshiro(ReadOnlySpan<uint> state)
    {
        private Vector<uint> _a = new(state);
        private Vector<uint> _b = new(state[Lanes..]);
        private Vector<uint> _c = new(state[(2 * Lanes)..]);
        private Vector<uint> _d = new(state[(3 * Lanes)..]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Next31Bits()
        {
            Vector<uint> result = _a + _d, shifted = _b << 9;
            _c ^= _a;
            _d ^= _b;
            _b ^= _c;
            _a ^= _d;
            _c ^= shifted;
            _d = (_d << 11) | (_d >> 21);
            return Vector.ConvertToSingle(Vector.AsVectorInt32(result >> 1));
        }

        public readonly void Save(Span<uint> state)
        {
            _a.CopyTo(state);
            _b.CopyTo(state[Lanes..]);
            _c.CopyTo(state[(2 * Lanes)..]);
            _d.CopyTo(state[(3 * Lanes)..]);
        }
    }
}
