namespace PopsModem;

/// <summary>Something that a user typed or supplied cannot be used. The message names the cause and is shown as it is.</summary>
internal sealed class BadInputException(string message, Exception? cause = null) : ArgumentException(message, cause)
{
    public static void ThrowUnless([System.Diagnostics.CodeAnalysis.DoesNotReturnIf(false)] bool condition, string message)
    {
        if (!condition)
        {
            throw new BadInputException(message);
        }
    }
}
