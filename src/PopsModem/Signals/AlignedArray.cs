using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>A zeroed array that starts on a cache line and never moves, so that no vector load or store is split.</summary>
internal readonly unsafe struct AlignedArray<T>
    where T : unmanaged
{
    private const int CacheLineBytes = 64;

    private readonly T[] _storage;
    private readonly int _start;

    public AlignedArray(int length)
    {
        _storage = GC.AllocateArray<T>(length + (CacheLineBytes / sizeof(T)), pinned: true);
        Pointer = (T*)(((nint)Unsafe.AsPointer(ref _storage[0]) + CacheLineBytes - 1) & -CacheLineBytes);
        (_start, Length) = ((int)(Pointer - (T*)Unsafe.AsPointer(ref _storage[0])), length);
    }

    public AlignedArray(ReadOnlySpan<T> values)
        : this(values.Length) => values.CopyTo(Span);

    public int Length { get; }

    /// <summary>Valid while the array's owner is reachable: end a method that uses it with <see cref="GC.KeepAlive"/>.</summary>
    public T* Pointer { get; }

    public Span<T> Span => _storage.AsSpan(_start, Length);
}
