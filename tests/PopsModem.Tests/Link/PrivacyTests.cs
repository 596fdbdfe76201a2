using PopsModem.Link;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class PrivacyTests
{
    private static readonly byte[] Secret = [.. "\0attack at dawn, attack at dawn"u8];

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Encryption_hides_packets_repeats_no_keystream_and_leaves_the_call_sign_clear(bool isOneWay, bool encrypts)
    {
        LinkSettings settings = Settings with { Encrypts = encrypts };
        FrameAir air = Pair(isOneWay, settings with { StationId = "N0CALL" }, settings);
        List<Recorded> tape = air.Record();
        int delivered = 0;
        air.B.Sink = packet => delivered += packet.SequenceEqual(Secret) ? 1 : 0;
        for (int life = 0; life < 4; life++)
        {
            air.Run(1.5);
            for (int packet = 0; packet < 2; packet++)
            {
                air.A.Node.Enqueue(Secret);
                air.Run(0.2);
            }

            air.A.Restart();
        }

        // The same bytes, at the same place in a block, would show a keystream that was used twice.
        string[] middles =
            [.. tape.Where(frame => frame.Blocks.Length > 40).Select(frame => Convert.ToHexString(frame.Blocks[20..32]))];
        Assert.Equal(8, delivered);
        Assert.Equal(encrypts, middles.Distinct().Count() == middles.Length);
        Assert.Equal(!encrypts, tape.Any(frame => frame.Blocks.AsSpan().IndexOf("attack"u8) >= 0));
        Assert.Contains(tape, frame => frame.Control.AsSpan().IndexOf("N0CALL"u8) >= 0);
    }

    [Theory]
    [InlineData(false, true, LinkAbilities.Flows)]
    [InlineData(false, true, LinkAbilities.None)]
    [InlineData(true, true, LinkAbilities.Flows)]
    [InlineData(true, false, LinkAbilities.Flows)]
    internal void Nodes_that_differ_on_encryption_have_no_link_and_say_why(bool isOneWay, bool senderEncrypts, LinkAbilities peer)
    {
        LinkSettings receiver = Settings with { Encrypts = !senderEncrypts, Abilities = peer };
        FrameAir air = Pair(isOneWay, Settings with { Encrypts = senderEncrypts }, receiver);
        air.A.Offer(100);
        air.Run(5);
        Assert.Equal((LinkState.Searching, 0), (air.B.Node.State, air.A.Sent.Delivered));
        Assert.Equal(senderEncrypts ? LinkFindings.PeerEncrypts : LinkFindings.PeerInClear, air.B.Status.Findings);
        Assert.True(isOneWay || air.A.Status is { Findings: LinkFindings.PeerInClear, Counters.BlocksSent: 0 });
    }

    private static FrameAir Pair(bool isOneWay, LinkSettings a, LinkSettings b) => isOneWay
        ? new(a with { Direction = LinkDirection.Send }, b with { Direction = LinkDirection.Receive })
        : new(a, b);
}
