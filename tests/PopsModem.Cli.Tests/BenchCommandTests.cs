using PopsModem.Signals;

namespace PopsModem.Cli.Tests;

public class BenchCommandTests
{
    [Fact]
    public void Reports_every_figure_from_frames_that_decode_without_allocating()
    {
        PopsResult result = Pops.Run("bench", "--seconds", "1ms", "--json").AssertStatus(0);

        Assert.Equal(Simd.VectorBits, result.Number("vector_bits"));
        Assert.All(
            [
                "synthesis_msps", "analysis_msps", "tx_msps", "rx_msps", "weak_rx_msps", "idle_rx_msps",
                "ldpc_mbps", "longest_block_s",
            ],
            key => Assert.True(result.Number(key) > 0, key));
        Assert.InRange(result.Number("sustainable_sample_rate"), 1, 1e6 * result.Number("idle_rx_msps") / 2);
        Assert.Equal(0, result.Number("allocated_bytes_per_frame"));
    }

    [Fact]
    public void Refuses_to_measure_for_no_time() => Pops.Run("bench", "--seconds", "0").AssertRefused("--seconds");
}
