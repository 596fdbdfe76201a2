using System.CommandLine;
using System.Text.Json.Nodes;
using PopsModem.Cli.Shell;
using PopsModem.Hardware.Radios.Soapy;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops radios</c>: the radios that SoapySDR finds.</summary>
internal sealed class RadiosCommand : PopsCommand
{
    private readonly Argument<string?> _filter = Flags.OptionalFile(
        "SOAPY_ARGS", "List only radios that match. Unless it names a driver, network drivers search the local network.");

    public RadiosCommand()
        : base("radios", "List the radios that are connected.", "pops radios", "pops radios driver=plutosdr") =>
            this.AddAll([_filter]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string filter = given.GetValue(_filter) ?? "";
        BadInputException.ThrowUnless(
            filter == "" || filter.Contains('='), "Write SoapySDR's arguments as key=value, such as driver=rtlsdr.");
        SoapyLibrary library = SoapyLibrary.Load(terminal.Log);
        IReadOnlyList<IReadOnlyDictionary<string, string>> radios = library.Find(filter);
        string[] modules = [.. library.Modules.Select(file => Path.GetFileName(file))];
        terminal.Line($"SoapySDR {library.Version}, with {(modules.Length == 0 ? "no drivers" : string.Join(", ", modules))}");
        if (radios.Count == 0)
        {
            terminal.Warn($"No radio was found. {SoapyLibrary.AdviceFor(filter)}");
        }
        else
        {
            terminal.Table(
                ["Radio", "For --radio, or device"], radios.Select(radio => new[] { Label(radio), DeviceArguments(radio) }));
        }

        terminal.Json(new()
        {
            ["soapysdr"] = library.Version,
            ["modules"] = new JsonArray([.. modules.Select(module => JsonValue.Create(module))]),
            ["radios"] = new JsonArray([.. radios.Select(ToJson)]),
        });
        return radios.Count == 0 ? ExitStatus.Failed : ExitStatus.Done;
    }

    private static JsonObject ToJson(IReadOnlyDictionary<string, string> radio) =>
        new() { ["label"] = Label(radio), ["device"] = DeviceArguments(radio) };

    private static string Label(IReadOnlyDictionary<string, string> radio) =>
        radio.GetValueOrDefault("label") ?? radio.GetValueOrDefault("driver") ?? "";

    /// <summary>SoapySDR's markup cannot hold a comma in a value, and the label is only for people.</summary>
    private static string DeviceArguments(IReadOnlyDictionary<string, string> radio) => string.Join(
        ',',
        radio.Where(pair => pair.Key != "label" && pair.Value != "" && !pair.Value.Contains(','))
            .OrderBy(pair => pair.Key != "driver")
            .Select(pair => $"{pair.Key}={pair.Value}"));
}
