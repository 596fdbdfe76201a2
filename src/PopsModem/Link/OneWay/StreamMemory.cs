namespace PopsModem.Link.OneWay;

/// <summary>The newest frame that a receiver has accepted of each stream, so that it accepts none twice.</summary>
internal sealed class StreamMemory
{
    /// <summary>A stream is one life of a sender. The oldest is forgotten when there are more.</summary>
    public const int Streams = 1024;

    private readonly Dictionary<ulong, uint> _newest = new(Streams);
    private readonly Queue<ulong> _byAge = new(Streams);

    /// <summary>0 for a stream that is not known.</summary>
    public uint Newest(ulong streamId) => _newest.GetValueOrDefault(streamId);

    public void Accept(ulong streamId, uint number)
    {
        if (!_newest.ContainsKey(streamId))
        {
            if (_byAge.Count == Streams)
            {
                _newest.Remove(_byAge.Dequeue());
            }

            _byAge.Enqueue(streamId);
        }

        _newest[streamId] = number;
    }
}
