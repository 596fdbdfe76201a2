using System.Security.Cryptography;
using PopsModem.Link;
using static PopsModem.Tests.Link.FrameAir;

namespace PopsModem.Tests.Link;

/// <summary>What a node sends, read as docs/link-format.md says, with nothing but the framework's HMAC.</summary>
public class SentLayoutTests
{
    [Fact]
    public void A_hello_is_laid_out_and_tagged_as_documented()
    {
        const string Hex = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
        FrameAir air = new(Settings with { Key = LinkKey.Parse(Hex), GuardSeconds = 0.2, StationId = "K1ABC" });
        List<Recorded> tape = air.Record();
        air.RunUntil(() => tape.Count > 0, 1);
        byte[] control = tape[0].Control;
        Assert.Equal([0x11, 1 + 4 + 16, 0x07, 0xD0], control[..4]);
        Assert.Equal([.. new byte[8], .. "K1ABC\0\0\0"u8], control[12..^8]);

        byte[] linkKey = HMACSHA256.HashData(Convert.FromHexString(Hex), "PopsModem link pops"u8);
        ushort id = Settings.Codebook.IdFor(0);
        byte[] message = [.. new byte[8], (byte)(id >> 8), (byte)id, 0, 0, 0, 0, 0, .. control[..^8]];
        Assert.Equal(HMACSHA256.HashData(linkKey, message)[..8], control[^8..]);
    }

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
        byte[] own = confirm.Control[4..12];
        byte[] echoed = confirm.Control[12..20];
        byte[] nonces = confirmer == air.A ? [.. own, .. echoed] : [.. echoed, .. own];
        byte[] linkKey = HMACSHA256.HashData(Convert.FromHexString(Settings.Key.ToFileText().Trim()), "PopsModem link pops"u8);
        byte[] key = HMACSHA256.HashData(linkKey, nonces);

        Recorded data = tape.Single(sent => sent.Frame.BlockCount > 0).Frame;
        int number = tape.Count(sent => sent.From == air.A && sent.Frame.Control[0] == 0x14);
        ushort id = Settings.Codebook.IdFor(0);
        byte mcs = (byte)Fast.Mcs.Index;
        byte[] Tag(int of, byte[] part) => HMACSHA256.HashData(
            key, (byte[])[.. new byte[7], (byte)of, (byte)(id >> 8), (byte)id, 0, mcs, 0, 17, 1, .. part[..^8]])[..8];
        Assert.Equal([0x14, 128 + 32 + 1, 0, mcs, 0, (byte)number], data.Control[..6]);
        Assert.Equal([0, 0, 0, 0, 4, 0, 2, .. "hi"u8], data.Blocks[..^8]);
        Assert.Equal(Tag(number, data.Control), data.Control[^8..]);
        Assert.Equal(Tag(number + 1, data.Blocks), data.Blocks[^8..]);
    }
}
