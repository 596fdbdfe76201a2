using PopsModem.Coding;
using PopsModem.IO.Settings;
using PopsModem.Simulation;

namespace PopsModem.Lab.Simulations;

/// <summary>A grid of simulations. Its points are numbered with the last axis changing fastest.</summary>
internal sealed class Sweep
{
    private const int MaxPoints = 100_000;

    private readonly SimulationRequest _request;
    private readonly List<Axis> _axes;

    /// <param name="axes">Each written <c>NAME=VALUES</c>.</param>
    public Sweep(SimulationRequest request, IEnumerable<string> axes)
    {
        _request = request;
        _axes = [.. axes.Select(ParseAxis)];
        BadInputException.ThrowUnless(
            _axes.DistinctBy(axis => axis.Column).Count() == _axes.Count, "--sweep names the same thing twice.");
        double points = _axes.Aggregate(1.0, (product, axis) => product * axis.Values.Count);
        BadInputException.ThrowUnless(points <= MaxPoints, $"--sweep: a sweep has at most {MaxPoints} runs, not {points}.");
        Count = (int)points;
    }

    public static IReadOnlyList<string> Names { get; } = ["snr", "doppler", "delay-spread", "waveform", "mcs", "seed"];

    public int Count { get; }

    /// <summary>Which of <see cref="Names"/> it varies.</summary>
    public IEnumerable<string> SweptNames => _axes.Select(axis => axis.Name);

    public IEnumerable<string> Columns => _axes.Select(axis => axis.Column);

    public IReadOnlyList<object> ValuesAt(int point)
    {
        object[] values = new object[_axes.Count];
        for (int i = _axes.Count - 1; i >= 0; i--)
        {
            point = Math.DivRem(point, _axes[i].Values.Count, out int place);
            values[i] = _axes[i].Values[place];
        }

        return values;
    }

    public Scenario Build(int point) =>
        _axes.Zip(ValuesAt(point)).Aggregate(_request, (request, pair) => pair.First.Apply(request, pair.Second)).Build();

    private static Axis Numbers(
        string column, string text, Func<string, double> parse, Func<SimulationRequest, double, SimulationRequest> apply)
    {
        IEnumerable<double> values = text.Split(',').SelectMany(part => Range(part, parse)).Take(MaxPoints + 1);
        return new Axis(column, [.. values.Cast<object>()], (request, value) => apply(request, (double)value));
    }

    private static IEnumerable<double> Range(string text, Func<string, double> parse)
    {
        double[] parts = [.. text.Split(':').Select(parse)];
        double from = parts[0];
        double to = parts[Math.Min(1, parts.Length - 1)];
        double step = parts.Length > 2 ? parts[2] : 1;
        BadInputException.ThrowUnless(
            parts.Length <= 3 && from <= to && step > 0, "a range is FROM:TO:STEP, rising, such as 5:30:5.");

        // Steps such as 0.1 are not exact in binary: keep the last value, and keep the noise out of the rows.
        int count = (int)Math.Min(MaxPoints + 1, Math.Floor(((to - from) / step) + 1e-9) + 1);
        return Enumerable.Range(0, count).Select(i => (double)((decimal)from + (i * (decimal)step)));
    }

    private static Axis Choices(
        string column, string text, IReadOnlyList<string> all, Func<SimulationRequest, string, SimulationRequest> apply)
    {
        IEnumerable<string> values = text.Trim().Equals("all", StringComparison.OrdinalIgnoreCase)
            ? all
            : text.Split(',').Select(name => Spelling.Choose(name, all));
        return new Axis(column, [.. values], (request, value) => apply(request, (string)value));
    }

    private Axis ParseAxis(string text)
    {
        try
        {
            string[] sides = text.Split('=', 2);
            BadInputException.ThrowUnless(sides.Length == 2, "write NAME=VALUES, such as snr=5:30:5.");
            string name = Spelling.Choose(sides[0], Names);
            return ParseAxis(name, sides[1]) with { Name = name };
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"--sweep {Spelling.Quote(text)}: {error.Message}", error);
        }
    }

    private Axis ParseAxis(string name, string values)
    {
        BadInputException.ThrowUnless(
            _request.Channel is not null || name is not ("doppler" or "delay-spread"),
            "the legs of a scenario file set this themselves.");
        return name switch
        {
            "snr" => Numbers(
                "snr_db", values, text => Quantity.Parse(text, Unit.Decibels, InputLimits.MinSnrDb, InputLimits.MaxSnrDb),
                (request, db) => request with { SnrDb = db }),
            "doppler" => Numbers(
                "doppler_hz", values, text => Quantity.Parse(text, Unit.Hertz, 0, 1e9),
                (request, hertz) => request with { Channel = request.Channel! with { DopplerHz = hertz } }),
            "delay-spread" => Numbers(
                "delay_spread_s", values, text => Quantity.Parse(text, Unit.Seconds, 0, 1e3),
                (request, seconds) => request with { Channel = request.Channel! with { DelaySpreadSeconds = seconds } }),
            "seed" => Numbers(
                "seed", values, text => Quantity.ParseWhole(text, 0, int.MaxValue),
                (request, seed) => request with { Scenario = request.Scenario with { Seed = (int)seed } }),
            "waveform" => Choices(
                "waveform", values, [.. _request.Scenario.Link.Codebook.Entries.Select(entry => entry.Name)],
                (request, entry) => request.WithLink(link => link with { Waveform = entry })),
            _ => Choices(
                "mcs", values, [.. Mcs.All.Select(mcs => mcs.ToString())],
                (request, mcs) => request.WithLink(link => link with { Mcs = Mcs.Parse(mcs) })),
        };
    }

    private sealed record Axis(
        string Column, IReadOnlyList<object> Values, Func<SimulationRequest, object, SimulationRequest> Apply, string Name = "");
}
