using System.Security.Cryptography;
using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Arq;
using PopsModem.Link.Mac;
using PopsModem.Link.Node;
using PopsModem.Link.Security;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

public class AuthenticationTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void No_frame_replayed_or_reflected_changes_anything_even_from_before_a_restart(bool fullDuplex)
    {
        FrameAir air = new(Settings with { FullDuplex = fullDuplex });
        List<Recorded> tape = Record(air);
        air.EachStep = () => Array.ForEach([air.A, air.B], station => station.Saturate());
        foreach (Station restarting in new[] { air.A, air.B, air.A })
        {
            (air.A.Node.Advice, air.B.Node.Advice) = (Mode.Robust, Mode.Robust);
            air.Run(0.5);
            restarting.Restart();
        }

        (air.EachStep, air.A.Node.Advice, air.B.Node.Advice) = (null, Fast, Fast);
        air.Run(4);
        Assert.Equal(4, tape.DistinctBy(frame => frame.Kind).Count());

        // Whatever the replays provoke is taped too, and played to both nodes in its turn.
        (LinkStatus a, LinkStatus b) = (Essentials(air.A), Essentials(air.B));
        for (int i = 0; i < tape.Count && i < 2000; i++)
        {
            Assert.False(air.Deliver(air.A, tape[i]) | air.Deliver(air.B, tape[i]));
            air.Run(tape[i].Kind == ControlKind.Session ? 0 : 0.2);
        }

        air.Run(2);
        Assert.Equal((a, b), (Essentials(air.A), Essentials(air.B)));
        air.AssertNothingAmiss();
    }

    [Fact]
    public void A_recording_cannot_bring_up_a_node_that_has_restarted()
    {
        FrameAir air = new(Settings);
        List<Recorded> tape = Record(air);
        air.A.Offer(100);
        air.Run(1);
        air.A.IsOn = false;
        air.B.Restart();
        for (int i = 0; i < 100 && i < tape.Count; i++)
        {
            Assert.False(air.Deliver(air.B, tape[i]));
            air.Run(0.01);
        }

        Assert.Equal((LinkState.Searching, 0), (air.B.Node.State, air.B.Node.Counters.PacketsDelivered));
    }

    [Fact]
    public void Replayed_hellos_take_little_from_a_busy_link()
    {
        long Carried(bool flooded)
        {
            FrameAir air = new(Settings);
            List<Recorded> tape = Record(air);
            air.Run(1);
            Recorded hello = tape[0];
            air.A.Restart();
            air.B.Restart();
            air.EachStep = () => air.A.Saturate();
            air.Run(1);
            air.EachStep += () =>
                _ = flooded && air.Now % 100_000 == 0 && (air.Deliver(air.A, hello) | air.Deliver(air.B, hello));
            air.Run(3);
            return air.A.Sent.Delivered;
        }

        Assert.InRange((double)Carried(flooded: true) / Carried(flooded: false), 0.99, 1.01);
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 1)]
    [InlineData(false, 0.03)]
    public void Replayed_hellos_do_not_keep_two_nodes_apart(bool fullDuplex, double everySeconds)
    {
        FrameAir air = new(Settings with { FullDuplex = fullDuplex });
        Recorded hello = TapeHelloAndRestart(air);

        // By now each has called in vain for so long that it seldom calls.
        air.Run(30);
        Replay(air, hello, everySeconds);
        air.Run(5);
        air.Medium = (_, frame) => [(frame, 0)];
        Assert.InRange(air.RunUntil(() => air.IsUp, 60), 0, 20);
    }

    [Theory]
    [InlineData(0, 0.03)]
    [InlineData(0.2, 0.1)]
    [InlineData(0.2, 0.5)]
    public void Replayed_hellos_do_not_end_an_idle_session(double guardSeconds, double everySeconds)
    {
        FrameAir air = new(Settings with { GuardSeconds = guardSeconds });
        Recorded hello = TapeHelloAndRestart(air);
        air.Medium = (_, frame) => [(frame, 0)];
        air.Run(10);
        Replay(air, hello, everySeconds);
        air.Run(40);
        air.A.Offer(100);
        Assert.InRange(air.RunUntil(() => air.A.Sent.Delivered == 1, 5), 0, 2);
        Assert.Equal(1, air.A.Node.Counters.Sessions);
    }

    [Fact]
    public void A_frame_with_any_bit_or_its_format_altered_is_refused_and_the_true_one_still_counts()
    {
        FrameAir air = new(Settings with { StationId = "N0CALL", StationIdIntervalSeconds = 1 });
        air.Run(0.5);
        List<Recorded> tape = Record(air, deliver: false);
        air.A.Offer(BurstPlanner.PreferredBlockBytes);
        air.RunUntil(() => tape.Count > 0, 1);
        Recorded frame = tape[0];
        Assert.Equal(2, frame.BlockCount);

        int half = frame.Blocks.Length / 2;
        Recorded[] altered =
        [
            .. EveryFlip(frame.Control).Select(control => frame with { Control = control }),
            .. EveryFlip(frame.Blocks).Select(blocks => frame with { Blocks = blocks }),
            frame with { Blocks = [.. frame.Blocks[half..], .. frame.Blocks[..half]] },
            frame with { Blocks = frame.Blocks[..half], BlockCount = 1 },
            frame with { Mode = frame.Mode with { EntryIndex = 1 } },
            frame with { Mode = frame.Mode with { Mcs = Mcs.Default } },
            frame with { CodebookId = (ushort)~frame.CodebookId },
        ];
        LinkStatus before = Essentials(air.B);
        Assert.All(altered, forgery => Assert.False(air.Deliver(air.B, forgery)));
        Assert.Equal(before, Essentials(air.B));
        Assert.True(air.Deliver(air.B, frame));
        Assert.Equal(1, air.A.Sent.Delivered);
    }

    [Fact]
    public void Links_with_another_key_or_name_ignore_each_other()
    {
        LinkSettings open = Settings with { Key = LinkKey.None };
        foreach ((LinkSettings a, LinkSettings b, bool links) in new[]
        {
            (Settings, Settings with { Key = LinkKey.Generate() }, false),
            (Settings, Settings with { Name = "other" }, false),
            (Settings, open, false),
            (open, open with { Name = "other" }, false),
            (open, open, true),
        })
        {
            FrameAir air = new(a, b);
            air.Run(5);
            Assert.Equal((links, links), (air.IsUp, air.A.Node.Counters.FramesReceived > 0));
        }
    }

    /// <summary>The tag, computed as docs/link-format.md says, with nothing but the framework's HMAC.</summary>
    [Fact]
    public void A_hello_is_laid_out_and_tagged_as_documented()
    {
        const string Hex = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
        FrameAir air = new(Settings with { Key = LinkKey.Parse(Hex), GuardSeconds = 0.2, StationId = "K1ABC" });
        List<Recorded> tape = Record(air);
        air.RunUntil(() => tape.Count > 0, 1);
        byte[] control = tape[0].Control;
        Assert.Equal([0x11, 1 + 4 + 16, 0x07, 0xD0], control[..4]);
        Assert.Equal([.. new byte[8], .. "K1ABC\0\0\0"u8], control[12..^8]);

        byte[] linkKey = HMACSHA256.HashData(Convert.FromHexString(Hex), "PopsModem link pops"u8);
        ushort id = Settings.Codebook.IdFor(0);
        byte[] message = [.. new byte[8], (byte)(id >> 8), (byte)id, 0, 0, 0, 0, 0, .. control[..^8]];
        Assert.Equal(HMACSHA256.HashData(linkKey, message)[..8], control[^8..]);
    }

    /// <summary>A session's frame, read as docs/link-format.md says, with nothing but the framework's HMAC.</summary>
    [Fact]
    public void A_frame_of_data_in_format_1_is_laid_out_and_tagged_as_documented()
    {
        FrameAir air = new(Settings, FormatOne);
        List<(Station From, Recorded Frame)> tape = [];
        air.Medium = (from, frame) =>
        {
            tape.Add((from, frame));
            return [(frame, 0)];
        };
        air.Run(0.5);
        air.A.Node.Enqueue("hi"u8);
        air.Run(0.1);

        (Station confirmer, Recorded confirm) = tape.First(sent => sent.Frame.Control[0] == 0x13);
        (byte[] own, byte[] echoed) = (confirm.Control[4..12], confirm.Control[12..20]);
        byte[] nonces = confirmer == air.A ? [.. own, .. echoed] : [.. echoed, .. own];
        byte[] linkKey = HMACSHA256.HashData(Convert.FromHexString(Settings.Key.ToFileText().Trim()), "PopsModem link pops"u8);
        byte[] key = HMACSHA256.HashData(linkKey, nonces);

        Recorded data = tape.Single(sent => sent.Frame.BlockCount > 0).Frame;
        int number = tape.Count(sent => sent.From == air.A && sent.Frame.Control[0] == 0x14);
        (ushort id, byte rate) = (Settings.Codebook.IdFor(0), (byte)Fast.Mcs.Index);
        byte[] Tag(int of, byte[] part) => HMACSHA256.HashData(
            key, (byte[])[.. new byte[7], (byte)of, (byte)(id >> 8), (byte)id, 0, rate, 0, 17, 1, .. part[..^8]])[..8];
        Assert.Equal([0x14, 128 + 32 + 1, 0, rate, 0, (byte)number], data.Control[..6]);
        Assert.Equal([0, 0, 0, 0, 4, 0, 2, .. "hi"u8], data.Blocks[..^8]);
        Assert.Equal(Tag(number, data.Control), data.Control[^8..]);
        Assert.Equal(Tag(number + 1, data.Blocks), data.Blocks[^8..]);
    }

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
        (LinkFrame frame, Authenticator peer) = (new(), Befriend(victim, abilities));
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

    [Theory]
    [InlineData("")]
    [InlineData("hunter2")]
    [InlineData("0000000000000000000000000000000000000000000000000000000000000000")]
    [InlineData("zz0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f")]
    public void A_bad_key_is_refused_without_being_shown(string text) =>
        Assert.DoesNotContain(text.PadRight(1, '?'), Assert.Throws<BadInputException>(() => LinkKey.Parse(text)).Message);

    [Fact]
    public void A_key_survives_its_file_and_stays_out_of_text()
    {
        string text = Settings.Key.ToFileText();
        Assert.Equal(text, LinkKey.Parse($"\uFEFF {text.Trim().ToUpperInvariant()}\r\n").ToFileText());
        Assert.DoesNotContain(text[..8], Settings.ToString(), StringComparison.OrdinalIgnoreCase);
    }

    private static List<Recorded> Record(FrameAir air, bool deliver = true)
    {
        List<Recorded> tape = [];
        air.Medium = (_, frame) =>
        {
            tape.Add(frame);
            return deliver ? [(frame, 0)] : [];
        };
        return tape;
    }

    /// <summary>It leaves the air dead.</summary>
    private static Recorded TapeHelloAndRestart(FrameAir air)
    {
        List<Recorded> tape = Record(air, deliver: false);
        air.RunUntil(() => tape.Count > 0, 1);
        air.A.Restart();
        air.B.Restart();
        return tape[0];
    }

    private static void Replay(FrameAir air, Recorded frame, double everySeconds) => air.EachStep = () =>
        _ = air.Now % (long)(everySeconds * 1e6) == 0 && (air.Deliver(air.A, frame) | air.Deliver(air.B, frame));

    /// <summary>The status without what mere time and keep-alives change, or what it has noticed.</summary>
    private static LinkStatus Essentials(Station station)
    {
        LinkStatus status = station.Status;
        LinkCounters counters = status.Counters with
        {
            FramesSent = 0,
            FramesReceived = 0,
            FramesRejected = 0,
            SamplesSent = 0,
            RepliesMissed = 0,
        };
        return status with
        {
            Seconds = 0,
            SecondsSinceHeard = 0,
            RoundTripSeconds = 0,
            Findings = 0,
            CapacityBitsPerSecond = 0,
            DelaySeconds = 0,
            UrgentDelaySeconds = 0,
            Counters = counters,
        };
    }

    private static IEnumerable<byte[]> EveryFlip(byte[] bytes) => Enumerable.Range(0, 8 * bytes.Length).Select(bit =>
    {
        byte[] flipped = [.. bytes];
        flipped[bit / 8] ^= (byte)(1 << (bit % 8));
        return flipped;
    });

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
        (frame.BlockCount, frame.BlockBytes) = (random.Next(random.Next(64)), random.Next(random.Next(60)));
        (frame.IntactBlocks, frame.SampleCount) = ((ulong)random.NextInt64(), random.Next());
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
