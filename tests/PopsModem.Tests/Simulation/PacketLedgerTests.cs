using PopsModem.Simulation;

namespace PopsModem.Tests.Simulation;

public class PacketLedgerTests
{
    /// <summary>The link's promise is judged by this ledger, so each of its counts must be able to rise.</summary>
    [Fact]
    public void Each_kind_of_fault_is_counted()
    {
        PacketLedger ledger = new(seed: 1);
        byte[][] packets = [.. Enumerable.Range(0, 6).Select(_ => new byte[100])];
        Array.ForEach(packets, packet => ledger.Make(packet, now: 0));
        packets[3][50] ^= 1;
        foreach (int number in new[] { 0, 2, 1, 2, 3 })
        {
            ledger.OnDelivered(packets[number], now: 1000);
        }

        ledger.OnDropped(packets[4]);
        Assert.Equal((3, 1, 1, 1), (ledger.Delivered, ledger.OutOfOrder, ledger.Duplicated, ledger.Corrupted));
        Assert.Equal((1, 2), (ledger.Dropped, ledger.Lost));
        Assert.Equal(1000, ledger.DelayQuantile(0.5), 10.0);
    }
}
