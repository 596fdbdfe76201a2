namespace PopsModem.Tests;

/// <summary>A pipe that cannot seek, and hands over a few bytes at a time whatever the size of a sample.</summary>
internal sealed class TricklingPipe(byte[] bytes, int mostBytesAtOnce = 1021) : MemoryStream(bytes)
{
    private readonly Random _random = new(1);

    public override bool CanSeek => false;

    // Reading into a span comes here too.
    public override int Read(byte[] buffer, int offset, int count) =>
        base.Read(buffer, offset, Math.Min(count, _random.Next(mostBytesAtOnce) + 1));
}
