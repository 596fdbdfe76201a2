using PopsModem.Lab.Doctor;
using PopsModem.Tests;

namespace PopsModem.Host.Tests.Lab.Doctor;

/// <summary>The checks that touch a radio or the kernel are tested in tests/link, in namespaces of their own.</summary>
public sealed class DoctorTests
{
    [Theory]
    [InlineData(1e6, "Ok", "10% of one core.")]
    [InlineData(8e6, "Warning", "Lower radio.sample_rate to 5 MHz")]
    [InlineData(20e6, "Failed", "Lower radio.sample_rate to 5 MHz")]
    public void A_rate_that_the_cpu_cannot_hold_comes_with_one_that_it_can(double sampleRate, string health, string words)
    {
        Finding finding = CpuCheck.Judge(sampleRate, modemLoad: sampleRate * 1e-7, resamplingLoad: 0);

        Assert.Equal(health, $"{finding.Health}");
        Assert.Contains(words, finding.Detail);
    }

    [Fact]
    public void A_cpu_that_is_spent_on_resampling_needs_a_lower_radio_rate() => Assert.Equal(
        Finding.Failed("Sending and receiving at 1 MHz takes 110% of one core. "
            + "Most of that is resampling: lower radio.radio_rate."),
        CpuCheck.Judge(1e6, modemLoad: 0.3, resamplingLoad: 0.8));

    [Fact]
    public void A_key_that_everyone_can_read_is_a_warning()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Needs Unix file modes.");
            return;
        }

        using ScratchFolder folder = new();
        string key = folder.Write("link.key", "");
        File.SetUnixFileMode(key, UnixFileMode.UserRead | UnixFileMode.OtherRead);
        Assert.Contains("chmod 600", BoardChecks.Permissions(key).Detail);

        File.SetUnixFileMode(key, UnixFileMode.UserRead);
        Assert.Equal(Health.Ok, BoardChecks.Permissions(key).Health);
    }
}
