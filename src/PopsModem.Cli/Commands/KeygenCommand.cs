using System.CommandLine;
using System.Text;
using PopsModem.Cli.Shell;
using PopsModem.IO.Settings;
using PopsModem.Link;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops keygen</c>: a new key for a link.</summary>
internal sealed class KeygenCommand : PopsCommand
{
    private readonly Option<string> _output =
        Flags.Output("FILE", "The key's file, which only its owner may read. By default, standard output.", required: false);

    public KeygenCommand()
        : base("keygen", "Make the secret key that the two ends of a link share.", "pops keygen -o link.key") =>
        this.AddAll(_output);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string path = given.GetValue(_output) ?? Flags.StandardStream;
        string text = LinkKey.Generate().ToFileText();
        if (Flags.IsStandardOutput(path))
        {
            BadInputException.ThrowUnless(!terminal.WantsJson, "A key is never put in JSON. Write it to a file with -o FILE.");
            terminal.TakeOutput().Write(Encoding.ASCII.GetBytes(text));
            return ExitStatus.Done;
        }

        // Replacing a key would cut the link to a peer that may be out of reach.
        BadInputException.ThrowUnless(
            !File.Exists(path) || new FileInfo(path).Length == 0,
            $"{path} exists already. To replace a key, remove its file first.");
        AtomicFile.WriteAllText(path, text, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        terminal.Line($"Wrote a new key to {path}. Copy it to the other node over a safe channel, such as scp.");
        terminal.Json(new() { ["file"] = path });
        return ExitStatus.Done;
    }
}
