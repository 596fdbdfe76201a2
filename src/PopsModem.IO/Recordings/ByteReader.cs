using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Reads a file or a pipe forwards, with a look ahead, so that one parser serves both.</summary>
/// <param name="length">Where to stop, for one member of an archive.</param>
internal sealed class ByteReader(Stream stream, string name, long? length = null) : IDisposable
{
    public const int MaxPeek = 4096;

    private readonly byte[] _ahead = new byte[MaxPeek];
    private readonly bool _isMember = length is not null;
    private int _aheadStart;
    private int _aheadEnd;

    public string Name => name;

    /// <summary>Null for a pipe, and for a device, which claims to be empty.</summary>
    public long? Length { get; } = length ?? (stream.CanSeek && stream.Length > 0 ? stream.Length - stream.Position : null);

    public long Position { get; private set; }

    public bool CanSeek => stream.CanSeek && Length is not null;

    /// <summary>The next bytes, left unread: fewer than asked for only at the end.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        _ahead.AsSpan(_aheadStart.._aheadEnd).CopyTo(_ahead);
        _aheadEnd -= _aheadStart;
        _aheadStart = 0;
        for (int read = 1; _aheadEnd < count && read > 0; _aheadEnd += read)
        {
            read = ReadStream(_ahead.AsSpan(_aheadEnd..count));
        }

        return _ahead.AsSpan(0, Math.Min(count, _aheadEnd));
    }

    /// <summary>Bytes from further on, left unread. None from a pipe.</summary>
    public byte[] PeekAt(long position, int count)
    {
        if (!CanSeek)
        {
            return [];
        }

        byte[] bytes = new byte[Math.Clamp(Length!.Value - position, 0, count)];
        long resume = stream.Position;
        stream.Position = resume - (_aheadEnd - _aheadStart) - Position + position;
        int read = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        stream.Position = resume;
        return bytes[..read];
    }

    /// <summary>As many bytes as are ready: 0 only at the end.</summary>
    public int Read(Span<byte> bytes)
    {
        int count = Math.Min(bytes.Length, _aheadEnd - _aheadStart);
        _ahead.AsSpan(_aheadStart, count).CopyTo(bytes);
        _aheadStart += count;
        count = count > 0 ? count : ReadStream(bytes);
        Position += count;
        return count;
    }

    /// <summary>Passes over bytes, or over all that are left.</summary>
    public void Skip(long count)
    {
        int held = (int)Math.Min(count, _aheadEnd - _aheadStart);
        _aheadStart += held;
        Position += held;
        count -= held;
        if (CanSeek)
        {
            count = Math.Clamp(Length!.Value - Position, 0, count);
            stream.Position += count;
            Position += count;
            return;
        }

        for (int read = 1; count > 0 && read > 0; count -= read, Position += read)
        {
            read = ReadStream(_ahead.AsSpan(0, (int)Math.Min(count, MaxPeek)));
        }
    }

    public void Dispose() => stream.Dispose();

    private int ReadStream(Span<byte> bytes)
    {
        try
        {
            long left = _isMember ? Length!.Value - Position - (_aheadEnd - _aheadStart) : long.MaxValue;
            return left == 0 ? 0 : stream.Read(bytes[..(int)Math.Min(bytes.Length, left)]);
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || error is InvalidDataException)
        {
            throw error is InvalidDataException
                ? new BadInputException($"{name} is damaged or truncated.", error)
                : FileErrors.CannotRead(name, error);
        }
    }
}
