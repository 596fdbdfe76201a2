using System.Text;

namespace PopsModem.Hardware;

/// <summary>Makes a <see cref="Log"/> whose bare messages go to a callback, for commands that use a radio but are no service.</summary>
internal sealed class MessageWriter(Action<string> onMessage) : TextWriter
{
    private const int PriorityLength = 3;

    public override Encoding Encoding => Encoding.UTF8;

    public static Log NewLog(Action<string> onMessage) => new(new MessageWriter(onMessage), journald: true);

    public override void WriteLine(string? value) => onMessage(value![PriorityLength..]);
}
