using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PopsModem.Signals;

/// <summary>A zeroed array that starts on a cache line and never moves, so that no vector load or store is split.</summary>
internal readonly unsafe struct AlignedArray<T>
    where T : unmanaged
{
    // Only there to keep the memory alive.
    private readonly T[] _storage;

    public AlignedArray(int length)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        _storage = GC.AllocateArray<T>(length + (Simd.CacheLineBytes / sizeof(T)), pinned: true);
        Pointer = (T*)(((nint)Unsafe.AsPointer(ref _storage[0]) + Simd.CacheLineBytes - 1) & -Simd.CacheLineBytes);
        Length = length;
    }

    public AlignedArray(ReadOnlySpan<T> values)
        : this(values.Length) => values.CopyTo(Span);

    public int Length { get; }

    /// <summary>Valid while the array's owner is reachable: end a method that uses it with <see cref="GC.KeepAlive"/>.</summary>
    public T* Pointer { get; }

    /// <summary>A span points into the array in a way that the collector sees, and so keeps it alive by itself.</summary>
    public Span<T> Span => MemoryMarshal.CreateSpan(ref *Pointer, Length);
}
