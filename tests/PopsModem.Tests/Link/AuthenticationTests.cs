using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Link;
using PopsModem.Link.Mac;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

/// <summary>Frames that are replayed, reflected, altered or another link's change nothing.</summary>
public class AuthenticationTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void No_frame_replayed_or_reflected_changes_anything_even_from_before_a_restart(bool fullDuplex)
    {
        FrameAir air = new(Settings with { FullDuplex = fullDuplex });
        List<Recorded> tape = air.Record();
        air.EachStep = () => Array.ForEach([air.A, air.B], station => station.Saturate());
        foreach (Station restarting in new[] { air.A, air.B, air.A })
        {
            air.A.Node.Advice = Mode.Robust;
            air.B.Node.Advice = Mode.Robust;
            air.Run(0.5);
            restarting.Restart();
        }

        air.EachStep = null;
        air.A.Node.Advice = Fast;
        air.B.Node.Advice = Fast;
        air.Run(4);
        Assert.Equal(4, tape.DistinctBy(frame => frame.Kind).Count());

        // Whatever the replays provoke is taped too, and played to both nodes in its turn.
        LinkStatus a = Essentials(air.A);
        LinkStatus b = Essentials(air.B);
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
        List<Recorded> tape = air.Record();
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
            List<Recorded> tape = air.Record();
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
        air.Medium = FrameAir.Intact;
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
        air.Medium = FrameAir.Intact;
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
        List<Recorded> tape = air.Record(delivers: false);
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

    /// <summary>It leaves the air dead.</summary>
    private static Recorded TapeHelloAndRestart(FrameAir air)
    {
        List<Recorded> tape = air.Record(delivers: false);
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
}
