using System.Runtime.InteropServices;
using static PopsModem.Hardware.Radios.Soapy.NativeMethods;

namespace PopsModem.Hardware.Radios.Soapy;

/// <summary>Copies what SoapySDR returns, and frees it in the way that each kind needs.</summary>
internal static unsafe class NativeResults
{
    /// <summary>Kept for each thread, and cleared by its next call on a device: read it at once.</summary>
    public static string LastError => Text(SoapySDRDevice_lastError());

    /// <summary>
    /// Throws if the call that gave this value ended in a driver's exception; the value alone does not always tell.
    /// </summary>
    public static T Checked<T>(T value) => SoapySDRDevice_lastStatus() == 0 ? value : throw new RadioException(LastError);

    public static string Text(nint borrowed) => Marshal.PtrToStringUTF8(borrowed) ?? "";

    public static string TakeText(nint owned)
    {
        string text = Text(owned);
        SoapySDR_free((void*)owned);
        return text;
    }

    public static string[] TakeTexts(nint* owned, nuint length)
    {
        string[] texts = [.. new ReadOnlySpan<nint>(owned, (int)length).ToArray().Select(Text)];
        SoapySDRStrings_clear(&owned, length);
        return texts;
    }

    public static SettingRange[] TakeRanges(SettingRange* owned, nuint length)
    {
        SettingRange[] ranges = new ReadOnlySpan<SettingRange>(owned, (int)length).ToArray();
        SoapySDR_free(owned);
        return ranges;
    }

    public static Dictionary<string, string> Pairs(Kwargs borrowed)
    {
        Dictionary<string, string> pairs = [];
        for (nuint index = 0; index < borrowed.Count; index++)
        {
            pairs[Text(borrowed.Keys[index])] = Text(borrowed.Values[index]);
        }

        return pairs;
    }
}
