using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace PopsModem;

/// <summary>Something that a user typed or supplied cannot be used. The message names the cause and is shown as it is.</summary>
internal sealed class BadInputException(string message, Exception? cause = null) : ArgumentException(message, cause)
{
    public static void ThrowUnless([DoesNotReturnIf(false)] bool condition, string message)
    {
        if (!condition)
        {
            throw new BadInputException(message);
        }
    }

    public static void ThrowUnless(
        [DoesNotReturnIf(false)] bool condition, [InterpolatedStringHandlerArgument(nameof(condition))] ref Refusal message)
    {
        if (!condition)
        {
            throw new BadInputException(message.ToString());
        }
    }

    /// <param name="fault">Why the input cannot be used, or null if it can.</param>
    public static void ThrowIfAny(string? fault) => ThrowUnless(fault is null, fault ?? "");

    /// <summary>A message that is put together only if it is needed, so that a check in a loop stays cheap.</summary>
    [InterpolatedStringHandler]
    public ref struct Refusal
    {
        private DefaultInterpolatedStringHandler _text;

        public Refusal(int literalLength, int formattedCount, bool condition, out bool isNeeded)
        {
            isNeeded = !condition;
            _text = isNeeded ? new(literalLength, formattedCount) : default;
        }

        public void AppendLiteral(string text) => _text.AppendLiteral(text);

        public void AppendFormatted<T>(T value, string? format = null) => _text.AppendFormatted(value, format);

        public override string ToString() => _text.ToStringAndClear();
    }
}
