using PopsModem.Channels;
using PopsModem.IO.Settings;

namespace PopsModem.Host.Tests.IO.Settings;

public sealed class PathListFileTests
{
    [Theory]
    [InlineData("0,0,100\n2.5e-6,-10,-50.5")]
    [InlineData("# delay, power, shift\n\n0 0 100\n  2.5 us  -10dB  -50.5 Hz # an echo\n")]
    [InlineData("sep=;\nMeasured on the roof;;\n;;\nDELAY (µs);Power [dB];Doppler shift (Hz);\n0;0;100;\n2,5;-10,0;-50,5;\n;;;")]
    [InlineData("\"doppler_khz\",\"note\",\"delay_ns\",\"power_linear\"\n\"0.1\",\"direct, strong\",0,10\n-0.0505,,2500,1")]
    [InlineData("# roof\n# delay_us power_linear doppler\n0 1 100\n2.5 0.1 -50.5")]
    [InlineData("delay_samples\tpower\tdoppler\n0\t0\t100\n2,5\t−10\t-50,5")]
    [InlineData("\"0\",\"0\",\"100\"\n\"2,5E-06\",\"-10\",\"-50,5\"")]
    [InlineData("Tap,Delay (ns),Power (dB),Doppler (Hz)\n1,0,0,100\n2,2500,-10,-50.5")]
    [InlineData("Excess tap delay [ns],Relative power [dB],Doppler frequency [Hz]\n0,0,100\n2500,-10,-50.5")]
    [InlineData("delay_us,power_dbm,doppler\n0,-70,100\n2.5,-80 dBm,-50.5")]
    [InlineData("PathDelay / us;AvgGain / mW;Shift in kHz\n0;10;0,1\n2,500;1;-0,0505")]
    [InlineData("tau_ns\tPath loss (dB)\tDopplerHz\n0\t90\t100\n2500\t100\t-50.5")]
    public void Every_way_of_writing_gives_the_same_paths(string text)
    {
        IReadOnlyList<ChannelPath> paths = PathListFile.Parse(text, "a.csv", 1e6, 0).Paths;
        Assert.Equal(
            [0, 10 / 11.0, 1e-4, 2.5, 1 / 11.0, -5.05e-5],
            paths.SelectMany(path => new[] { path.DelaySamples, path.Power, path.DopplerShift }),
            (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.All(paths, path => Assert.False(path.Fades));
    }

    [Theory]
    [InlineData("Tap,Delay (ns),Power (dB)\n1,1500,0")]
    [InlineData("Tap #\tDelay (nsec)\tAvg. power (dB)\n1\t1500\t0 # the roof, west")]
    [InlineData("#,Delay (ns),Power (dB),Note\n1,1500,0,roof")]
    [InlineData("Excess tap delay [ns],Relative power [dB]\n1500,0")]
    public void Columns_that_only_label_the_rows_are_passed_over(string text) =>
        Assert.Equal(1.5, Assert.Single(PathListFile.Parse(text, "a.csv", 1e6, 0).Paths).DelaySamples, 1e-12);

    [Fact]
    public void With_a_Doppler_each_path_fades() =>
        Assert.Equal([new ChannelPath(1, 1, 0, 1e-3)], PathListFile.Parse("delay,power\n1us,-3", "a.csv", 1e6, 1e-3).Paths);

    [Theory]
    [InlineData("0,0,0\n1,5e-6,-3,5,0", "line 2: a row is")]
    [InlineData("0,0\n1,5e-6,-3", "line 2")]
    [InlineData("0,0,0\n300,-3,0", "line 2: delay: it must be")]
    [InlineData("0,0,0\n0,loud,0", "line 2: power: 'loud'")]
    [InlineData("0,0,0\n#DIV/0!,0,0", "line 2: delay")]
    [InlineData("0,0,0\n0,,0", "line 2: power")]
    [InlineData("0,0,0\n0,0,1M", "line 2: doppler")]
    [InlineData("delay,power,doppler\n0,0,0\n1us,0", "line 3: a row is")]
    [InlineData("delay_ns;power;doppler\n0;0;0\n1.500;-3,5;0", "line 3")]
    [InlineData("delay_ns,power_db\n0,0\n\"1,500\",-3", "line 3: delay: the comma in '1,500' may mark thousands")]
    [InlineData("delay_ns\tpower_db\tdoppler\n0\t0\t-1,200", "line 2: doppler: the comma")]
    [InlineData("Maximum delay (ns),Power (dB)\n0,0", "line 1")]
    [InlineData("delay,power,speed\n0,0,30", "line 1")]
    [InlineData("delay,power,doppler", "there is no path")]
    public void A_fault_is_named_with_its_line(string text, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => PathListFile.Parse(text, "a.csv", 1e6, 0)).Message,
            StringComparison.Ordinal);
}
