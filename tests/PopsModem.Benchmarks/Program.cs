using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using PopsModem.Benchmarks;
using PopsModem.Benchmarks.Advice;
using PopsModem.Benchmarks.Iteration;

// Each takes the arguments after its name, and says whether its targets were met.
Dictionary<string, Func<string[], bool>> benchmarks = new()
{
    ["kernels"] = RunKernels,
    ["link"] = LinkTargets.Run,
    ["ldpc"] = _ => LdpcSensitivity.Run(),
    ["bler"] = BlerCurves.Run,
    ["minsum"] = _ => MinSumFit.Run(),
    ["peaks"] = _ => PeakLevelFit.Run(),
    ["noise"] = _ => NoiseSearch.Run(),
    ["estimator"] = _ => EstimatorSurvey.Run(),
    ["fit-receiver"] = ReceiverFit.Run,
    ["fit-advice"] = AdviceSurvey.Fit,
    ["ofdm-map"] = OfdmMap.Run,
    ["fit-sounding"] = _ => EstimatorSurvey.Fit(),
};

if (args.Length == 0 || !benchmarks.TryGetValue(args[0], out Func<string[], bool>? run))
{
    Console.Error.WriteLine($"Name a benchmark: {string.Join(", ", benchmarks.Keys)}.");
    return 2;
}

return run(args[1..]) ? 0 : 1;

// In this process, so that the runtime's switches for the vector width apply, and nothing has to be built again.
static bool RunKernels(string[] options)
{
    IConfig config = DefaultConfig.Instance
        .AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).AsDefault())
        .AddDiagnoser(MemoryDiagnoser.Default)
        .WithArtifactsPath(Path.Combine("artifacts", "benchmarks"));
    return BenchmarkSwitcher.FromAssembly(typeof(LdpcSensitivity).Assembly)
        .Run(options.Length > 0 ? options : ["--filter", "*"], config)
        .All(summary => !summary.HasCriticalValidationErrors && summary.Reports.All(report => report.Success));
}
