namespace PopsModem.IO.Recordings;

/// <summary>A pipe that ends when it is told to, even while its writer keeps it open and silent.</summary>
/// <remarks>A read of a pipe cannot be cancelled, so each one runs ahead on another thread, and is abandoned.</remarks>
internal sealed class InterruptiblePipe(Stream pipe, CancellationToken cancellation) : Stream
{
    /// <summary>What a Linux pipe holds.</summary>
    private const int BlockBytes = 1 << 16;

    private byte[] _ready = new byte[BlockBytes];
    private byte[] _filling = new byte[BlockBytes];
    private Memory<byte> _unread;
    private Task<int>? _nextRead;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>The stream itself if it is a file, whose reads do not wait, or if nothing can interrupt it.</summary>
    public static Stream Around(Stream stream, CancellationToken? cancellation) =>
        !stream.CanSeek && cancellation is { CanBeCanceled: true } token ? new InterruptiblePipe(stream, token) : stream;

    public override int Read(Span<byte> buffer)
    {
        if (_unread.IsEmpty)
        {
            TakeNextBlock();
        }

        int count = Math.Min(buffer.Length, _unread.Length);
        _unread.Span[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        pipe.Dispose();
        base.Dispose(disposing);
    }

    private void TakeNextBlock()
    {
        bool isFirst = _nextRead is null;
        _nextRead ??= StartRead(_filling);
        try
        {
            Task.WaitAny([_nextRead], cancellation);
        }
        catch (OperationCanceledException) when (!isFirst)
        {
            return;
        }

        if (_nextRead.GetAwaiter().GetResult() is > 0 and int count)
        {
            (_ready, _filling) = (_filling, _ready);
            _unread = _ready.AsMemory(0, count);
            _nextRead = StartRead(_filling);
        }
    }

    private Task<int> StartRead(byte[] block) => Task.Run(() => pipe.Read(block, 0, block.Length));
}
