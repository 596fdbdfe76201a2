using System.Net;
using PopsModem.Coding;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Network;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Link;
using PopsModem.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Service.Configuration;

/// <summary>Reads a link's TOML file, as docs/configuration.md describes it.</summary>
internal static class LinkConfigurationFile
{
    private const int MaxKeyFileBytes = 4096;

    /// <summary>Kept over a burst's own length for the radio's latency and the scheduler's jitter.</summary>
    private const double KeyDownSlack = 1.5;

    public static LinkConfiguration Read(string path)
    {
        // A misspelt key is the likeliest reason for a missing one, so completeness is checked after the spelling.
        (LinkConfiguration configuration, TomlSection root) = TomlFile.Read(path, root => (ReadKeys(root), root));
        return Complete(configuration, root) with { Warnings = [.. DutyCycleDoubts(root.Section("limits"))] };
    }

    /// <summary>Reads the board's wiring alone, so that a fault elsewhere in the file cannot keep a transmitter keyed.</summary>
    public static BoardSettings ReadBoard(string path) => TomlFile.ReadPart(path, BoardSection.Read);

    /// <summary>Reads what binds any sender on this board. Every key must be spelt right, but a link's may be missing.</summary>
    public static (BoardSettings Board, TransmitLimits Limits) ReadBoardAndLimits(string path)
    {
        LinkConfiguration configuration = TomlFile.Read(path, ReadKeys);
        return (configuration.Board, configuration.Limits);
    }

    private static LinkConfiguration ReadKeys(TomlSection root)
    {
        RadioProfile profile = RadioProfile.ReadAll(root);
        TomlSection link = root.Section("link");
        return new LinkConfiguration(
            profile.Radio,
            ReadLink(link, profile),
            link.FilePath("key_file"),
            ReadNetwork(root.Section("network")),
            ReadLimits(root.Section("limits")),
            BoardSection.Read(root),
            ReadStatusAddress(root.Section("status")));
    }

    private static LinkSettings ReadLink(TomlSection table, RadioProfile profile)
    {
        _ = table.Boolean("authenticate");
        LinkSettings link = new()
        {
            SampleRate = profile.Radio.SampleRate,
            Key = LinkKey.None,
            Codebook = table.FilePath("codebook") is { } file
                ? table.Checked("codebook", () => CodebookFile.Parse(TextFile.Read(file, JsonFields.MaxCharacters), file))
                : BuiltInCodebooks.Second,
        };

        // Each step is validated, so that a refusal is reported at the line of the key that caused it.
        void Set(string key, LinkSettings next)
        {
            link = table.Checked(key, () =>
            {
                next.Validate();
                return next;
            });
        }

        double? Seconds(string key) => table.Quantity(key, Unit.Seconds);

        Set("name", link with { Name = table.Text("name") ?? link.Name });
        Set("waveform", link with { Waveform = table.Text("waveform") });
        Set("mcs", link with { Mcs = table.Parsed("mcs", Mcs.Parse) });
        Set("max_burst", link with { MaxBurstSeconds = profile.MaxBurstSeconds });
        Set("guard", link with { GuardSeconds = profile.GuardSeconds });
        Set("round_trip", link with { RoundTripSeconds = Seconds("round_trip") });
        Set("timeout", link with { TimeoutSeconds = Seconds("timeout") ?? link.TimeoutSeconds });
        Set("queue", link with { QueueBytes = table.Integer("queue", 0, int.MaxValue, Unit.Bytes) ?? link.QueueBytes });
        Set("max_queue_delay", link with { MaxQueueDelaySeconds = Seconds("max_queue_delay") ?? link.MaxQueueDelaySeconds });
        Set("passes", link with { Passes = table.Integer("passes", 1, FrameReceiver.MostPasses) });
        Set("direction", link with { Direction = table.Choice<LinkDirection>("direction") ?? LinkDirection.Both });
        Set("fec", link with { Fec = table.Quantity("fec", Unit.None) ?? 0 });
        Set("encrypt", link with { Encrypts = table.Boolean("encrypt") ?? false });
        Set("station_id", link with { StationId = table.Text("station_id") });
        Set("station_id_interval", link with
        {
            StationIdIntervalSeconds = Seconds("station_id_interval") ?? link.StationIdIntervalSeconds,
        });
        return link;
    }

    private static NetworkSettings ReadNetwork(TomlSection table)
    {
        NetworkSettings defaults = new();
        NetworkSettings network = new()
        {
            Interface = table.Text("interface") ?? defaults.Interface,
            Addresses = table.Checked("addresses", () => table.Texts("addresses")?.Select(InterfaceAddress.Parse).ToList() ?? []),
            Mtu = table.Integer("mtu", 68, 9000, Unit.Bytes) ?? defaults.Mtu,
        };
        if (network.Interface is not [not '.', ..] or { Length: > 15 }
            || !network.Interface.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.'))
        {
            throw table.Error("interface", "a name is 1 to 15 letters, digits, dots, hyphens and underscores.");
        }

        if (network.Addresses.Count(address => !address.IsIPv6) > 1)
        {
            throw table.Error("addresses", "it takes one IPv4 address at most. Add others with `ip address add`.");
        }

        return network.Mtu < NetworkSettings.SmallestIPv6Mtu && network.Addresses.Any(address => address.IsIPv6)
            ? throw table.Error("mtu", $"IPv6 needs at least {NetworkSettings.SmallestIPv6Mtu}.")
            : network;
    }

    private static TransmitLimits ReadLimits(TomlSection table)
    {
        TransmitLimits defaults = new();
        TransmitLimits limits = new()
        {
            MaxKeyDown = table.Duration("max_key_down", 0.01, 600) ?? defaults.MaxKeyDown,
            DutyCycle = table.Quantity("duty_cycle", Unit.None) ?? defaults.DutyCycle,
            DutyWindow = table.Duration("duty_window", 1, 86_400) ?? defaults.DutyWindow,
            HotCelsius = table.Quantity("hot_celsius", Unit.None, 0, 150) ?? defaults.HotCelsius,
            CriticalCelsius = table.Quantity("critical_celsius", Unit.None, 0, 150) ?? defaults.CriticalCelsius,
        };

        // A bare 1 might be meant as 1%, and reading it as all of the time would break the law in silence.
        if (limits.DutyCycle is not (>= 0.0001 and <= 1)
            || (limits.DutyCycle == 1 && table.Text("duty_cycle")?.Contains('%') == false))
        {
            throw table.Error("duty_cycle", "write it as a percentage, from \"0.01%\" to \"100%\".");
        }

        return limits.HotCelsius < limits.CriticalCelsius
            ? limits
            : throw table.Error("hot_celsius", $"it must be below critical_celsius, which is {limits.CriticalCelsius}.");
    }

    /// <summary>Regulations state duty cycles in percent, so a bare 0.1 may be a hundred times what was meant.</summary>
    private static IEnumerable<string> DutyCycleDoubts(TomlSection table)
    {
        if (table.Text("duty_cycle")?.Contains('%') == false && table.Quantity("duty_cycle", Unit.None) is { } share)
        {
            string doubt = $"{share:G6} is taken as {100 * share:G6}%. Write \"{100 * share:G6}%\" for that, or \"{share:G6}%\".";
            yield return table.Error("duty_cycle", doubt).Message;
        }
    }

    private static IPEndPoint? ReadStatusAddress(TomlSection table) => table.Text("listen") switch
    {
        null => LinkConfiguration.DefaultStatusAddress,
        string text when Spelling.Fold(text) is "off" or "false" => null,
        string text => table.Checked("listen", () => LinkConfiguration.ParseStatusAddress(text)),
    };

    private static LinkConfiguration Complete(LinkConfiguration configuration, TomlSection root)
    {
        TomlSection radio = root.Section("radio");
        if (configuration.Radio.FrequencyHz is null)
        {
            throw radio.Missing("frequency", "There is no default: choose one on which you may transmit.");
        }

        radio.Checked(null, () =>
        {
            configuration.Radio.Validate();
            return configuration;
        });
        CheckThatABurstFits(configuration, root.Section("limits"));
        LinkKey key = ReadKey(root.Section("link"), configuration.KeyPath);
        if (configuration.Link.Encrypts && key == LinkKey.None)
        {
            throw root.Section("link").Error("encrypt", "it needs a key_file: with no key, anyone could decrypt.");
        }

        if (configuration.Link is { Direction: LinkDirection.Both, Fec: > 0 })
        {
            throw root.Section("link").Error("fec", "it is for direction = \"send\". A two-way link repeats what is lost.");
        }

        return configuration with { Link = configuration.Link with { Key = key } };
    }

    private static void CheckThatABurstFits(LinkConfiguration configuration, TomlSection table)
    {
        RadioSettings radio = configuration.Radio;
        TransmitLimits limits = configuration.Limits;
        IEnumerable<OutputLine> lines = configuration.Board.KeyedLines.DefaultIfEmpty(new OutputLine("", 0));
        double keyDown = KeyDownSlack * (
            (configuration.Link.MaxFrameSamples / radio.SampleRate) + radio.LeadIn.Seconds + radio.Tail.Seconds
            + radio.Latency.Seconds + (lines.Max(line => line.Lead) + lines.Max(line => line.Tail)).TotalSeconds);
        string need = $"one burst needs {Quantity.Format(keyDown, Unit.Seconds, 2)} with its lead and tail";
        if (keyDown > limits.MaxKeyDown.TotalSeconds)
        {
            throw table.Error("max_key_down", $"{need}. Allow that much, or shorten link.max_burst.");
        }

        if (keyDown > limits.MostSaved.TotalSeconds)
        {
            throw table.Error(
                "duty_window", $"{need}, which is over a tenth of a window's air time. Lengthen it, or shorten link.max_burst.");
        }
    }

    private static LinkKey ReadKey(TomlSection table, string? path) => (table.Boolean("authenticate") ?? true, path) switch
    {
        (true, null) => throw table.Missing("key_file", "Make one with `pops keygen -o link.key`, or set authenticate = false."),
        (false, null) => LinkKey.None,
        (false, _) => throw table.Error("authenticate", "it is false, yet there is a key_file. Remove one of them."),

        // The message would otherwise repeat the "path", and put the key in the log.
        _ when table.Text("key_file")!.Trim() is { Length: >= 32 } text && text.All(char.IsAsciiHexDigit) =>
            throw table.Error("key_file", "it takes the name of the file that holds the key, not the key itself."),
        _ => table.Checked("key_file", () => ParseKey(ReadKeyText(path))),
    };

    private static LinkKey ParseKey(string text)
    {
        try
        {
            return LinkKey.Parse(text);
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"{error.Message} Make one with `pops keygen -o FILE`.", error);
        }
    }

    private static string ReadKeyText(string path)
    {
        try
        {
            return TextFile.Read(path, MaxKeyFileBytes);
        }
        catch (BadInputException error)
        {
            throw new BadInputException(File.Exists(path)
                ? $"{error.Message} The service's user must own its key: `sudo chown pops {path}`."
                : $"{error.Message} Make it with `pops keygen -o {path}`, or copy it from the other end.");
        }
    }
}
