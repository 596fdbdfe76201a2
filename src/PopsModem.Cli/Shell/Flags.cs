using System.CommandLine;
using System.Text.RegularExpressions;
using PopsModem.Coding;
using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>Makes options that check their values. One that was not given reads as null.</summary>
internal static partial class Flags
{
    /// <summary>The file name that stands for standard input or output.</summary>
    public const string StandardStream = "-";

    /// <summary>Under its other names too, standard output must carry data only.</summary>
    public static bool IsStandardOutput(string? path) => path is StandardStream or "/dev/stdout" or "/dev/fd/1";

    public static Argument<string> File(string name, string description) => new(name) { Description = description };

    public static Argument<string?> OptionalFile(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };

    public static Option<string> Output(string valueName, string description, bool required = true) =>
        new("--output", "-o") { HelpName = valueName, Description = description, Required = required };

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    public static Option<double?> Quantity(
        string name, Unit unit, string description, double min = double.MinValue, double max = double.MaxValue) =>
        Parsed<double?>(name, ValueName(unit), description, text => IO.Settings.Quantity.Parse(text, unit, min, max));

    public static Option<int?> Integer(
        string name, string valueName, string description, int min, int max, Unit unit = Unit.None) =>
        Parsed<int?>(name, valueName, description, text => (int)IO.Settings.Quantity.ParseWhole(text, min, max, unit));

    public static Option<double?> SampleRate(string name, string description) =>
        Quantity(name, Unit.Hertz, description, 1, InputLimits.MaxSampleRate);

    public static Option<int?> Seed() =>
        Integer("--seed", "S", "The seed of everything random: the same seed gives the same result.", 0, int.MaxValue);

    /// <summary>An enum's members, written like <c>ping-pong</c>.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum =>
        Parsed<T?>(
            name, string.Join('|', Enum.GetValues<T>().Select(Spelling.NameOf)), description, text => Spelling.Choose<T>(text));

    /// <param name="parse">May throw a <see cref="BadInputException"/>, whose message is shown after the option's name.</param>
    public static Option<T> Parsed<T>(string name, string valueName, string description, Func<string, T> parse) => new(name)
    {
        HelpName = valueName,
        Description = description,
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = result =>
        {
            try
            {
                return parse(result.Tokens[^1].Value);
            }
            catch (BadInputException error)
            {
                result.AddError($"{name}: {error.Message}");
                return default;
            }
        },
    };

    /// <summary>Gives an option the words that a shell offers for its value.</summary>
    public static Option<T> Offering<T>(this Option<T> option, IEnumerable<string> words)
    {
        option.CompletionSources.Add(_ => words);
        return option;
    }

    public static Option<Mcs?> Mcs(string description) =>
        Parsed<Mcs?>("--mcs", "MCS", description, text => Coding.Mcs.Parse(text))
            .Offering(Coding.Mcs.Indexed.Select(mcs => mcs.ToString()));

    public static Option<string?> Waveform(string description) =>
        Text("--waveform", "NAME", description).Offering(BuiltInWaveforms());

    /// <summary>Runs library code whose refusals start with a setting, as in <c>es_n0 must</c>, and names its option.</summary>
    public static T NamingOptions<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (BadInputException refusal) when (LeadingSetting().IsMatch(refusal.Message))
        {
            throw new BadInputException(
                LeadingSetting().Replace(refusal.Message, setting => $"--{setting.Value.Replace('_', '-')}"), refusal);
        }
    }

    /// <summary>Adds arguments and options, in the order in which the help lists them.</summary>
    public static void AddAll(this Command command, params IEnumerable<Symbol> symbols)
    {
        foreach (Symbol symbol in symbols)
        {
            if (symbol is Argument argument)
            {
                command.Arguments.Add(argument);
            }
            else
            {
                command.Options.Add((Option)symbol);
            }
        }
    }

    [GeneratedRegex(@"(?<=^|^\w+ and )[a-z]\w*(?=( and \w+)? (must|may|cannot) )")]
    private static partial Regex LeadingSetting();

    /// <summary>An iterator, so that no codebook is read until the names are asked for.</summary>
    private static IEnumerable<string> BuiltInWaveforms()
    {
        foreach (CodebookEntry entry in BuiltInCodebooks.Second.Entries)
        {
            yield return entry.Name;
        }
    }

    private static string ValueName(Unit unit) => unit switch
    {
        Unit.Hertz => "HZ",
        Unit.Seconds => "SECONDS",
        Unit.Decibels => "DB",
        Unit.Bytes => "BYTES",
        _ => "X",
    };
}
