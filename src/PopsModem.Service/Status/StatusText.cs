using System.Text.Json.Nodes;
using PopsModem.IO.Settings;

namespace PopsModem.Service.Status;

/// <summary>Lays <c>/status</c> out for a terminal of 80 columns.</summary>
internal static class StatusText
{
    private const string Unknown = "-";
    private const int Columns = 80;
    private const int LabelWidth = 12;
    private const int PlotColumns = 64;
    private const int SquareRows = 12;
    private const int SquareColumns = 2 * SquareRows;
    private const string Bars = "▁▂▃▄▅▆▇█";

    public static string Render(JsonObject status)
    {
        JsonObject plots = status["plots"]?.AsObject() ?? throw new FormatException("There are no plots.");
        IEnumerable<string> figures = Figures(status).Concat(Traces(status, plots))
            .Where(row => row.Text is not null)
            .SelectMany(row => Lines(row.Label, SafeText.Of(row.Text!)));
        IEnumerable<string> squares =
            Constellation(status["evm_db"] is null ? [] : plots)
                .Zip(Map(status, plots), (left, right) => $"{left,-(SquareColumns + 6)}{right}");
        return string.Join('\n', [.. figures, "", .. squares]);
    }

    /// <summary>A label and its text, which goes on below if it is too long for one line.</summary>
    private static IEnumerable<string> Lines(string label, string text)
    {
        const int Room = Columns - LabelWidth;
        while (text.Length > Room && text.LastIndexOf(' ', Room) is > 0 and int space)
        {
            yield return label.PadRight(LabelWidth) + text[..space];
            text = text[(space + 1)..];
            label = "";
        }

        yield return label.PadRight(LabelWidth) + text;
    }

    /// <summary>The causes that are not grave enough to be part of the problem.</summary>
    private static string? Limits(JsonObject status)
    {
        IEnumerable<string> limits = (status["causes"]?.AsArray() ?? []).Where(cause => (bool?)cause?["serious"] == false)
            .Select(cause => $"{(string?)cause!["finding"]} {(string?)cause["remedy"]}");
        return string.Join(' ', limits) is { Length: > 0 } words ? words : null;
    }

    private static string? InterfererMarks(JsonObject status)
    {
        char[] marks = [.. new string(' ', PlotColumns)];
        double rate = (double?)status["sample_rate"] ?? 1;
        foreach (JsonNode? signal in status["interferers"]?.AsArray() ?? [])
        {
            double centre = 0.5 + (((double?)signal?["offset_hz"] ?? 0) / rate);
            double half = Math.Abs(((double?)signal?["width_hz"] ?? 0) / rate) / 2;
            marks.AsSpan(Cell(centre - half, PlotColumns)..(Cell(centre + half, PlotColumns) + 1)).Fill('^');
        }

        return marks.Contains('^') ? new string(marks).TrimEnd() : null;
    }

    private static (string Label, string? Text)[] Figures(JsonObject status)
    {
        string Word(string key) => (string?)status[key] ?? Unknown;
        string Value(string key, Unit unit, int digits = 3) =>
            (double?)status[key] is { } value ? Quantity.Format(value, unit, digits) : Unknown;
        string Count(string key) => Value(key, Unit.None, 12);
        string Percent(string key) => (double?)status[key] is { } ratio ? $"{100 * ratio:0.0}%" : Unknown;
        (string, string?) Antenna(int index) => ($"Antenna {index}", status[$"antenna_{index}_sinr_db"] is null
            ? null
            : $"SINR {Value($"antenna_{index}_sinr_db", Unit.Decibels)}, "
                + $"level {Value($"antenna_{index}_level_dbfs", Unit.None)} dBFS");
        string Rate(string way) => BitRate((double?)status[way + "_bps"] ?? 0);
        string Mode(string way) => $"{Word(way + "_waveform")}, {Word(way + "_mcs")}";
        bool sends = Word("direction") != "receive";
        bool receives = Word("direction") != "send";
        (string, string?)[] sending =
        [
            ("Sending", $"{Rate("tx")} on {Mode("tx")}"),
            ("", $"{Percent("tx_loss_ratio")} of blocks repeated; "
                + $"{Count("packets_sent")} packets, {Count("packets_dropped")} dropped"),
            ("", $"room for {Rate("capacity")}; delay {Value("delay_s", Unit.Seconds)}, "
                + $"{Value("sparse_delay_s", Unit.Seconds)} in sparse flows"),
        ];
        (string, string?)[] receiving =
        [
            // The receiving mode is this end's advice, which a one-way sender never hears.
            ("Receiving", sends ? $"{Rate("rx")} on {Mode("rx")}" : $"{Rate("rx")}; the best mode would be {Mode("rx")}"),
            ("", $"{Percent("rx_loss_ratio")} of blocks damaged; "
                + $"{Count("packets_delivered")} packets, {Count("frames_rejected")} frames rejected"),
            ("", sends ? null : $"{Count("packets_missed")} packets missed, {Count("frames_repaired")} frames repaired"),
            ("Channel", $"SNR {Value("snr_db", Unit.Decibels)}, SINR {Value("sinr_db", Unit.Decibels)}, "
                + $"EVM {Value("evm_db", Unit.Decibels)}, CFO {Value("cfo_hz", Unit.Hertz)}"),
            ("", $"delay spread {Value("delay_spread_s", Unit.Seconds)}, Doppler {Value("doppler_hz", Unit.Hertz)}"),
            Antenna(0),
            Antenna(1),
        ];

        return
        [
            ("Link", $"{Word("state")}: {Word("interface")} on {Value("frequency_hz", Unit.Hertz, 9)}, "
                + $"sampled at {Value("sample_rate", Unit.Hertz, 6)}"),
            ("Problem", (string?)status["problem"]),
            ("Limit", Limits(status)),
            ("Peer", (string?)status["peer_station_id"]),
            .. sends ? sending : [],
            .. receives ? receiving : [],
            ("Radio", $"gain {Value("rx_gain_db", Unit.Decibels)}, level {Value("rx_level_dbfs", Unit.None)} dBFS, "
                + $"modem load {Percent("modem_load_ratio")}"),
            ("", $"{Count("samples_dropped")} samples dropped, {Count("radio_overflows")} overflows, "
                + $"{Count("radio_underflows")} underflows"),
            ("Duty limit", Percent("duty_limit_ratio")),
            ("CPU", status["cpu_celsius"] is null ? null : $"{Value("cpu_celsius", Unit.None)} °C"),
            ("Supply", status["supply_volts"] is null
                ? null
                : $"{Value("supply_volts", Unit.None)} V, {Value("supply_amperes", Unit.None)} A"),
        ];
    }

    private static (string Label, string? Text)[] Traces(JsonObject status, JsonObject plots)
    {
        double[] sent = [.. Numbers(plots["tx_bps"]).TakeLast(PlotColumns)];
        double[] received = [.. Numbers(plots["rx_bps"]).TakeLast(PlotColumns)];
        double[] spectrum = [.. Numbers(plots["signal_db"]).Chunk(SignalTap.Bins / PlotColumns).Select(bins => bins.Max())];
        double fastest = sent.Concat(received).Append(1).Max();
        double loudest = spectrum.DefaultIfEmpty().Max();
        return
        [
            ("Sent", Sparkline(sent, 0, fastest)),
            ("Received", Sparkline(received, 0, fastest)),
            ("", sent.Length == 0 ? null : $"the last {sent.Length} s, up to {BitRate(fastest)}"),
            ("Spectrum", Sparkline(spectrum, loudest - 48, loudest)),
            ("", spectrum.Length == 0 ? null : InterfererMarks(status)),
            ("", spectrum.Length == 0 ? null : $"the sampled band, from {loudest - 48:0} to {loudest:0} dBFS"
                + (InterfererMarks(status) is null ? "" : "; ^ other signals")),
        ];
    }

    private static string? Sparkline(double[] values, double lowest, double highest) =>
        values.Length == 0
            ? null
            : string.Concat(values.Select(value => Bars[Cell((value - lowest) / (highest - lowest), Bars.Length)]));

    /// <summary>Draws with Braille patterns, each of which holds two dots across and four down.</summary>
    private static IEnumerable<string> Constellation(JsonObject plots)
    {
        ReadOnlySpan<int> dotBits = [0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80];
        char[][] rows = Square('\u2800');
        foreach ((double i, double q) in Numbers(plots["i"]).Zip(Numbers(plots["q"])))
        {
            int x = Cell(0.5 + (i / 3), 2 * SquareColumns);
            int y = Cell(0.5 - (q / 3), 4 * SquareRows);
            rows[y / 4][x / 2] |= (char)dotBits[(y % 4 * 2) + (x % 2)];
        }

        return Framed("Constellation", rows, []);
    }

    private static IEnumerable<string> Map(JsonObject status, JsonObject plots)
    {
        JsonObject codebook = plots["codebook"]?.AsObject() ?? [];
        double[][] winners = [.. (codebook["winners"]?.AsArray() ?? []).Select(Numbers).Where(row => row.Length > 0)];
        int inUse =
            (codebook["entries"]?.AsArray() ?? []).Select(name => (string?)name).ToList().IndexOf((string?)status["rx_waveform"]);
        char[][] rows = Square(' ');
        for (int cell = 0; cell < SquareRows * SquareColumns && winners.Length > 0; cell++)
        {
            (int y, int x) = Math.DivRem(cell, SquareColumns);
            double[] row = winners[Cell(1 - ((y + 0.5) / SquareRows), winners.Length)];
            rows[y][x] = row[Cell((x + 0.5) / SquareColumns, row.Length)] == inUse ? '▒' : '·';
        }

        double[] spreads = Numbers(codebook["delay_spread_s"]);
        double[] dopplers = Numbers(codebook["doppler_hz"]);
        if ((double?)status["delay_spread_s"] is { } spread && (double?)status["doppler_hz"] is { } doppler)
        {
            rows[Cell(1 - Place(doppler, dopplers), SquareRows)][Cell(Place(spread, spreads), SquareColumns)] = '●';
        }

        return Framed("Codebook", rows, [
            "● measured", "▒ where the entry", "  in use is best", "",
            "→ delay spread", Range(spreads, Unit.Seconds), "↑ Doppler", Range(dopplers, Unit.Hertz)]);
    }

    private static double Place(double value, double[] range) =>
        Math.Log(value / range.First()) / Math.Log(range.Last() / range.First());

    private static string Range(double[] range, Unit unit) =>
        "  " + string.Join(" to ", range.Select(end => Quantity.Format(end, unit, digits: 2)));

    private static char[][] Square(char fill) =>
        [.. Enumerable.Range(0, SquareRows).Select(_ => new string(fill, SquareColumns).ToCharArray())];

    private static IEnumerable<string> Framed(string title, char[][] rows, string[] legend) =>
    [
        $"┌{$" {title} ".PadRight(SquareColumns, '─')}┐",
        .. rows.Select((row, y) => $"│{new string(row)}│ {legend.ElementAtOrDefault(y)}".TrimEnd()),
        $"└{new string('─', SquareColumns)}┘",
    ];

    private static int Cell(double fraction, int cells) => Math.Clamp((int)(fraction * cells), 0, cells - 1);

    private static double[] Numbers(JsonNode? list) =>
        [.. (list?.AsArray() ?? []).Select(item => (double?)item ?? double.NegativeInfinity)];

    private static string BitRate(double bitsPerSecond) =>
        Quantity.Format(Math.Round(bitsPerSecond), Unit.Hertz, digits: 3).Replace("Hz", "bit/s");
}
