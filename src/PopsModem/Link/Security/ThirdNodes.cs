namespace PopsModem.Link.Security;

/// <summary>Tells a third node from a peer that has restarted, and says when to refuse it.</summary>
/// <remarks>
/// A restarted peer has lost the session. So if the peer acknowledges a frame that was sent after a hello, the hello was another
/// node's. A node keeps its nonce for as long as it searches, and is known by it from then on.
/// </remarks>
internal sealed class ThirdNodes(LinkSettings settings)
{
    /// <summary>The latest hello of each. In place of an echo, a hello has the count of its sender's refusals.</summary>
    private readonly Greeting?[] _known = new Greeting?[8];

    private int _knownCount;
    private (Greeting Hello, long NewestSent)? _suspect;
    private long _nextRefusalAt;

    /// <summary>The hello that is owed a refusal.</summary>
    public Greeting? ToRefuse { get; private set; }

    /// <summary>True if the last hello of a third node had counted a further refusal, as a replayed one does not.</summary>
    public bool IsCallerLive { get; private set; }

    public bool IsRefusalDue(long now) => ToRefuse is not null && now >= _nextRefusalAt;

    /// <summary>True if the hello is known to be a third node's.</summary>
    /// <param name="newestSent">The last of our numbers that was sent before it came.</param>
    public bool OnHello(in Greeting hello, long newestSent)
    {
        foreach (ref Greeting? known in _known.AsSpan())
        {
            if (known?.Nonce == hello.Nonce)
            {
                IsCallerLive = hello.Echo > known.Value.Echo;
                known = IsCallerLive ? hello : known;
                ToRefuse = hello;
                return true;
            }
        }

        _suspect = _suspect?.Hello.Nonce == hello.Nonce ? _suspect : (hello, newestSent);
        return false;
    }

    /// <summary>True if the peer's acknowledgement has just shown up a third node.</summary>
    public bool OnAcknowledged(long newest)
    {
        if (_suspect is not { } suspect || newest <= suspect.NewestSent)
        {
            return false;
        }

        _known[_knownCount] = suspect.Hello;
        _knownCount = (_knownCount + 1) % _known.Length;
        ToRefuse = suspect.Hello;
        _suspect = null;
        return true;
    }

    /// <summary>Refusals are spaced, so that a flood of recorded hellos takes next to no air time.</summary>
    public void OnRefused(long now)
    {
        ToRefuse = null;
        _nextRefusalAt = now + settings.ToSamples(Handshake.RecallSeconds / 2);
    }

    public void EndSession()
    {
        _suspect = null;
        ToRefuse = null;
    }
}
