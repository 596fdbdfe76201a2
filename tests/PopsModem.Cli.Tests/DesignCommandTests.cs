using System.Text;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Tests;

public sealed class DesignCommandTests : IDisposable
{
    private static readonly string[] Channel = ["--taps", "20", "--decay", "0.606531", "--doppler", "1012.8"];
    private static readonly string[] Lattice = ["--subcarriers", "36", "--symbol-samples", "46", "--pulse-symbols", "4"];

    private readonly ScratchFolder _folder = new();

    private string PairPath => _folder["pair.json"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Ping_pong_gives_the_value_of_the_numpy_model_and_score_agrees()
    {
        double designed =
            Design([.. Lattice, "--es-n0", "18", "--method", "ping-pong", "--iterations", "3"]).AssertStatus(0).Number("sinr_db");
        Assert.Equal(17.188, designed, 0.001);
        Assert.Equal(designed, Pops.Run(["score", PairPath, .. Channel, "--es-n0", "18dB", "--json"]).Number("sinr_db"), 1e-9);
    }

    [Theory]
    [InlineData(3, "--cfo", "800Hz")]
    [InlineData(4, "--timing-error", "-10")]
    public void Score_takes_errors_in_hertz_and_samples(int row, string option, string value)
    {
        ReferenceCase given = new("gaussian_pair", row);
        string text = PairFile.Serialize(ToyWaveforms.GaussianPair(given.Lattice, 480, 3));
        string path = _folder.Write(
            "utf16.json", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text.ReplaceLineEndings("\r\n"))]);
        PopsResult result =
            Pops.Run("score", path, "--taps", "31", "--decay", "0.731616", "--doppler", "1573.5", option, value, "--json");
        Assert.Equal(given["sinr_db"], result.AssertStatus(0).Number("sinr_db"), 0.001);
    }

    [Fact]
    public void Design_and_score_count_the_same_neighbours_as_removed()
    {
        string[] removal = ["--es-n0", "30", "--remove", "nearest", "--remove-share", "0.9"];
        double designed =
            Design([.. Lattice, .. removal, "--method", "ping-pong", "--iterations", "3"]).AssertStatus(0).Number("sinr_db");
        double Score(string[] options) => Pops.Run(["score", PairPath, .. Channel, .. options, "--json"]).Number("sinr_db");
        Assert.Equal(designed, Score(removal), 1e-9);
        Assert.InRange(Score(removal[..2]), 0, designed - 1);
        Assert.Contains("--es-n0 must be given", Design([.. Lattice, "--remove", "all"]).AssertStatus(2).Error);
        Assert.Contains("--remove cannot take 1:0", Pops.Run("score", PairPath, "--remove", "1:0").AssertStatus(2).Error);
    }

    [Fact]
    public void A_mask_is_met_or_the_command_says_how_near_it_came()
    {
        Assert.InRange(Design([.. Lattice, "--leakage", "-80", "--guard", "4"]).AssertStatus(0).Number("leakage_db"), -85, -80);
        PopsResult missed = Design([.. Lattice, "--leakage", "-200", "--guard", "0.3"]).AssertStatus(1);
        Assert.Contains($"{missed.Number("leakage_db"):F1} dB", missed.Error);
    }

    [Fact]
    public void With_no_size_it_finds_the_balance_of_the_paper_channel()
    {
        // The paper's channel at a quarter of the sample rate, where the best Q is a quarter of 128.
        PopsResult result = Pops.Run(
            "design", "-o", PairPath, "--profile", "exponential", "--delay-spread", "3.2us", "--doppler", "1573.5",
            "--sample-rate", "250k", "--density", "0.8", "--method", "ping-pong", "--json");
        Assert.Equal((32, 40), (result.AssertStatus(0).Number("subcarriers"), result.Number("symbol_samples")));
    }

    [Fact]
    public void The_two_pulses_may_differ_in_length()
    {
        Design("--lattice rectangular --subcarriers 16 --symbol-samples 21 --pulse-symbols 1 --rx-pulse-symbols 2".Split(' '))
            .AssertStatus(0);
        PulsePair pair = PairFile.Parse(File.ReadAllText(PairPath), PairPath);
        Assert.Equal((LatticeKind.Rectangular, 21, 42), (pair.Lattice.Kind, pair.Tx.Length, pair.Rx.Length));
    }

    [Theory]
    [InlineData("--symbol-samples", "--subcarriers 32 --symbol-samples 41")]
    [InlineData("--symbol-samples", "--subcarriers 32 --symbol-samples 32")]
    [InlineData("subcarriers", "--subcarriers 33 --symbol-samples 40")]
    [InlineData("subcarriers", "--subcarriers 1000000")]
    [InlineData("pulse-symbols", "--subcarriers 32 --pulse-symbols -1")]
    [InlineData("pulse-symbols", "--subcarriers 4096 --pulse-symbols 16")]
    [InlineData("es-n0", "--es-n0 NaN")]
    [InlineData("leakage", "--subcarriers 32 --leakage 80 --guard 4")]
    [InlineData("guard", "--subcarriers 32 --leakage -80")]
    [InlineData("guard", "--subcarriers 32 --leakage -80 --guard 16")]
    [InlineData("ping-pong", "--subcarriers 32 --leakage -80 --guard 4 --method ping-pong")]
    [InlineData("iterations", "--iterations 5")]
    [InlineData("cfo-range", "--subcarriers 512 --cfo-range 400k")]
    public void An_impossible_problem_is_refused_by_name_and_the_old_file_stays(string field, string options)
    {
        _folder.Write("pair.json", "old");
        Design(options.Split(' ')).AssertRefused(field);
        Assert.Equal(["pair.json"], _folder.Names);
        Assert.Equal("old", File.ReadAllText(PairPath));
    }

    [Fact]
    public void An_interrupted_design_leaves_the_old_file_whole()
    {
        _folder.Write("pair.json", "old");
        new Pops { Interrupt = new CancellationToken(canceled: true) }.Execute(["design", "-o", PairPath, .. Channel, .. Lattice])
            .AssertStatus(130);
        Assert.Equal(["pair.json"], _folder.Names);
        Assert.Equal("old", File.ReadAllText(PairPath));
    }

    private PopsResult Design(string[] options) => Pops.Run(["design", "-o", PairPath, .. Channel, .. options, "--json"]);
}
