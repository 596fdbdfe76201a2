using System.Text;
using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Arq;
using PopsModem.Link.Node;
using PopsModem.Link.Security;

namespace PopsModem.Tests.Link;

/// <summary>Wire format 2 as it is written down, which every later node must still read.</summary>
public class WireFormatTests
{
    private static readonly LinkSettings Settings =
        FrameAir.Settings with { Key = LinkKey.Parse(Convert.ToHexString([.. Enumerable.Range(0, 32).Select(i => (byte)i)])) };

    private readonly Authenticator _linkKey = new(Settings.Key.Derive(Settings.Name));
    private readonly List<string> _packets = [];

    [Theory]
    [InlineData("session", LinkAbilities.Flows)]
    [InlineData("session-encrypted", LinkAbilities.Flows | LinkAbilities.Encrypts)]
    internal void A_sessions_frames_give_each_flow_in_order_and_their_options(string name, LinkAbilities abilities)
    {
        Session session = new(_linkKey, ownNonce: 2, peerNonce: 1, abilities, abilities);
        ArqReceiver receiver = new(Settings, Keep, new LinkCounters());
        receiver.Reset(keepsFlows: true);
        BlockAck ack = default;
        LinkFrame[] frames = Frames(name);
        foreach (LinkFrame frame in frames)
        {
            Assert.True(session.TryAccept(frame, SessionHeader.Read(frame.Control), out ack));
            for (int i = 0; i < frame.BlockCount; i++)
            {
                receiver.Receive(frame.Block(i)[..^session.BlockTagBytes], now: 0);
            }
        }

        Assert.Equal(["other", "first", "second", "third"], _packets);
        Assert.Equal([0, 65], Enumerable.Range(0, 600).Where(age => ack.Contains(ack.Newest - age)));
        Assert.Equal("N0CALL"u8, ControlFormat.StationId(frames[^1].Control));
    }

    [Theory]
    [InlineData("one-way", false)]
    [InlineData("one-way-encrypted", true)]
    public void A_one_way_stream_is_joined_repaired_and_counted(string name, bool encrypts)
    {
        LinkSettings settings = Settings with { Direction = LinkDirection.Receive, Encrypts = encrypts };
        LinkEndpoint receiver = LinkEndpoint.Create(settings, FrameAir.Airtime, Keep);
        Assert.All(Frames(name), frame => Assert.True(receiver.Receive(frame)));
        Assert.Equal(["intact", "repaired"], _packets);
        Assert.Equal((1, 3), (receiver.Counters.FramesRepaired, receiver.Counters.PacketsMissed));
    }

    [Fact]
    public void A_refusal_counts_once()
    {
        Handshake handshake = new(Settings, _linkKey, () => 2);
        LinkFrame taken = Frames("taken")[0];
        Assert.Equal(GreetingOutcome.Refused, handshake.Receive(taken, Greeting.Read(taken.Control), now: 0));
        Assert.Equal(GreetingOutcome.Ignored, handshake.Receive(taken, Greeting.Read(taken.Control), now: 0));
    }

    private static LinkFrame[] Frames(string name) =>
    [
        .. File.ReadLines(Path.Combine(Repository.Root, "tests/fixtures/wire-format-2.txt"))
            .Select(line => line.Split(' '))
            .Where(words => words[0] == name)
            .Select(words => new Recorded(
                0x3750,
                new Mode(0, Mcs.Default),
                Convert.FromHexString(words[1]),
                Convert.FromHexString(string.Concat(words[2..])),
                words.Length - 2,
                ulong.MaxValue,
                SampleCount: 0).CopyTo(new LinkFrame())),
    ];

    private void Keep(ReadOnlySpan<byte> packet) => _packets.Add(Encoding.ASCII.GetString(packet));
}
