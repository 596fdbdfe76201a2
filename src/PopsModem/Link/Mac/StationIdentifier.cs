using System.Text;

namespace PopsModem.Link.Mac;

/// <summary>Says when this node's call sign must ride on a frame, and keeps the peer's.</summary>
internal sealed class StationIdentifier(LinkSettings settings)
{
    private long _dueAt;

    public string? Peer { get; private set; }

    /// <summary>Our identifier if a frame sent now must carry it, or else null.</summary>
    public string? Due(long now) => now >= _dueAt ? settings.StationId : null;

    /// <summary>It rides on other frames, so it falls due again early enough for a keep-alive to carry it in time.</summary>
    public void OnSent(long now) =>
        _dueAt = now + settings.ToSamples(settings.StationIdIntervalSeconds) - (2 * settings.KeepAliveSamples);

    /// <summary>A new peer has not heard who we are.</summary>
    public void Reset() => _dueAt = 0;

    public void Read(ReadOnlySpan<byte> text)
    {
        bool isValid = text.Length is > 0 and <= LinkSettings.MaxStationIdLength
            && !text.ContainsAnyExceptInRange((byte)' ', (byte)'~');
        if (isValid && !Ascii.Equals(text, Peer))
        {
            Peer = Encoding.ASCII.GetString(text);
        }
    }
}
