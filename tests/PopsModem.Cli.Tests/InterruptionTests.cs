using System.IO.Pipes;

namespace PopsModem.Cli.Tests;

/// <summary>Work that is done stays done when Ctrl-C comes.</summary>
public sealed class InterruptionTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly TransferBench _bench = new();
    private readonly CancellationTokenSource _interrupt = new();

    public void Dispose()
    {
        _interrupt.Cancel();
        _interrupt.Dispose();
        _bench.Dispose();
    }

    [Fact]
    public async Task A_file_from_a_pipe_takes_its_name_once_whole_and_the_pipe_is_still_drained()
    {
        using AnonymousPipeServerStream writer = new(PipeDirection.Out);
        using AnonymousPipeClientStream reader = new(PipeDirection.In, writer.ClientSafePipeHandle);
        byte[] frames = _bench.Run("tx @sent.bin -o -").OutputBytes;
        Task<PopsResult> rx = Start("rx - -o @got.bin", reader);

        // Not one sample follows the last frame.
        await Task.Run(() => writer.Write(frames), Canceller).WaitAsync(Patience, Canceller);
        Assert.True(SpinWait.SpinUntil(() => File.Exists(_bench.Folder["got.bin"]), Patience));
        Assert.Equal(_bench.Contents, File.ReadAllBytes(_bench.Folder["got.bin"]));

        // Many times what a pipe holds, so the write ends only if rx goes on reading.
        await Task.Run(() => writer.Write(new byte[2_000_000]), Canceller).WaitAsync(Patience, Canceller);
        Assert.False(rx.IsCompleted);

        await _interrupt.CancelAsync();
        (await rx.WaitAsync(Patience, Canceller)).AssertStatus(0);
    }

    [Fact]
    public async Task A_sweep_shows_its_rows_as_they_come_and_keeps_them_beside_an_older_file()
    {
        _bench.Folder.Write("rows.csv", "older");
        string partial = _bench.Folder["rows.csv.partial"];
        Task<PopsResult> sweep = Start("simulate --snr 20 --seconds 0.1 --sweep seed=1:5000 -o @rows.csv", Stream.Null);

        Assert.True(SpinWait.SpinUntil(() => File.Exists(partial) && File.ReadAllLines(partial).Length >= 3, Patience));
        await _interrupt.CancelAsync();
        PopsResult result = (await sweep.WaitAsync(Patience, Canceller)).AssertStatus(130);

        string[] rows = File.ReadAllLines(partial)[1..];
        Assert.Equal(Enumerable.Range(1, rows.Length).Select(seed => $"{seed}"), rows.Select(row => row.Split(',')[0]));
        Assert.Contains($"The first {rows.Length} of 5000 rows", result.Error, StringComparison.Ordinal);
        Assert.Equal("older", File.ReadAllText(_bench.Folder["rows.csv"]));
    }

    private static CancellationToken Canceller => TestContext.Current.CancellationToken;

    private Task<PopsResult> Start(string line, Stream input) =>
        Task.Run(() => _bench.Run(line, new Pops { Input = input, Interrupt = _interrupt.Token }));
}
