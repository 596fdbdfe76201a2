using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Arq;
using PopsModem.Link.Node;
using PopsModem.Link.Security;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class MalformedMessageTests
{
    /// <summary>A peer that has the key may still be broken, so its nonsense is signed properly here.</summary>
    [Theory]
    [InlineData(true, LinkAbilities.None)]
    [InlineData(true, LinkAbilities.Flows)]
    [InlineData(true, LinkAbilities.Flows | LinkAbilities.Encrypts)]
    [InlineData(false, LinkAbilities.Flows)]
    internal void No_message_however_wrong_crashes_a_node_or_makes_its_memory_grow(bool hasKey, LinkAbilities abilities)
    {
        LinkProtocol victim =
            new(Settings with { Encrypts = abilities.HasFlag(LinkAbilities.Encrypts) }, Airtime, _ => { }, seed: 7);
        LinkFrame frame = new();
        Authenticator peer = Befriend(victim, abilities);
        Random random = new(3);
        byte[] packet = new byte[700];
        FrameHandler ignore = _ => { };
        long number = 1;
        long allocated = 0;
        for (int i = 0; i < 20_000; i++)
        {
            allocated = i == 1000 ? GC.GetAllocatedBytesForCurrentThread() : allocated;
            MakeNonsense(frame, random, number, (ushort)victim.Counters.BlocksSent);
            if (hasKey && frame.ControlBytes >= 24 && (frame.BlockCount == 0 || frame.BlockBytes > peer.BlockTagBytes))
            {
                peer.Sign(frame, number);
            }

            number += victim.Receive(frame) ? 1 + frame.BlockCount : 0;
            victim.Enqueue(packet);
            victim.Advance(random.Next(400));
            victim.TryTakeBurst(ignore);
        }

        // Under 3 bytes a message. It is not 0, for a collection on another thread can add 8 kB of unused buffer to the count.
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, 50_000);
        Assert.InRange(victim.Counters.FramesReceived, hasKey ? 4000 : 1, hasKey ? 20_000 : 1);
    }

    /// <summary>Answers a node's hello, and returns what signs frames in the session that this starts.</summary>
    private static Authenticator Befriend(LinkProtocol node, LinkAbilities abilities)
    {
        const ulong Nonce = 42;
        Authenticator linkKey = new(Settings.Key.Derive(Settings.Name));
        LinkFrame frame = new();
        node.Advance(50 * Millisecond);
        Assert.True(node.TryTakeBurst(hello => Recorded.Of(hello).CopyTo(frame)));
        ulong challenge = Greeting.Read(frame.Control).Nonce;
        ControlFormat.Start(frame.Control, 1, ControlKind.Welcome, null);
        new Greeting(ControlKind.Welcome, Nonce, challenge, 0, abilities).Write(frame.Control);
        linkKey.Sign(frame, 0);
        Assert.True(node.Receive(frame));
        return linkKey.ForSession(Nonce, challenge, abilities.HasFlag(LinkAbilities.Encrypts));
    }

    /// <summary>Random bytes, with just enough sense here and there to get past the first checks.</summary>
    private static void MakeNonsense(LinkFrame frame, Random random, long number, ushort nearNewest)
    {
        frame.Mode = new Mode(random.Next(64), Mcs.All[random.Next(Mcs.All.Count)]);
        frame.ControlBytes = 4 * (random.Next(2) == 0 ? 6 : random.Next(32));
        frame.BlockCount = random.Next(random.Next(64));
        frame.BlockBytes = random.Next(random.Next(60));
        frame.IntactBlocks = (ulong)random.NextInt64();
        frame.SampleCount = random.Next();
        random.NextBytes(frame.Control);
        random.NextBytes(frame.Blocks);
        if (frame.ControlBytes >= 24 && random.Next(8) > 0)
        {
            frame.Control[0] = (byte)(random.Next(2) == 0 ? 0x14 : 0x24);
            SessionHeader header = SessionHeader.Read(frame.Control) with { Number = (ushort)number };
            header = random.Next(2) == 0 ? header : header with { Newest = (ushort)(nearNewest + random.Next(500)) };
            header.Write(frame.Control);
        }

        for (int i = 0; i < frame.BlockCount && frame.BlockBytes > StreamFormat.ChunkHeaderBytes; i += 2)
        {
            StreamFormat.WriteChunkHeader(frame.Block(i), random.Next(-100, 1 << random.Next(21)), random.Next(frame.BlockBytes));
        }

        for (int i = 1; i < frame.BlockCount && frame.BlockBytes > FlowChunk.WholeHeaderBytes + FlowChunk.PartBytes; i += 2)
        {
            long position = (4 * number) + random.Next(-100, 1 << random.Next(21));
            int bytes = random.Next(1, 20), offset = random.Next(2) * random.Next(bytes);
            new FlowChunk(position, bytes, position - random.Next(40), (byte)random.Next(4), offset, bytes - offset)
                .Write(frame.Block(i));
        }
    }
}
