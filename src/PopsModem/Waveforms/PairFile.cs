using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;

namespace PopsModem.Waveforms;

/// <summary>A pulse pair as JSON text.</summary>
internal static class PairFile
{
    public const int Format = 1;

    /// <param name="source">The file's name, for messages.</param>
    public static PulsePair Parse(string text, string source) => JsonFields.Read(text, source, Format, root =>
    {
        BadInputException.ThrowUnless(!IsCodebook(root), $"{source} is a codebook, not a pair.");
        return ReadFields(root);
    });

    public static bool IsCodebook(JsonFields root) => root.Has("entries") && !root.Has("tx");

    public static string Serialize(PulsePair pair) => WriteDocument(Format, json => WriteFields(json, pair));

    public static string NameOf(LatticeKind kind) => kind == LatticeKind.Quincunx ? "quincunx" : "rectangular";

    public static LatticeKind ParseKind(string name) => name.Trim().ToUpperInvariant() switch
    {
        "QUINCUNX" => LatticeKind.Quincunx,
        "RECTANGULAR" => LatticeKind.Rectangular,
        _ => throw new BadInputException("lattice must be quincunx or rectangular."),
    };

    /// <summary>The pair to seven decimal places: an error of about -125 dB at unit energy, in a third of the text.</summary>
    public static PulsePair Rounded(PulsePair pair)
    {
        static Complex Round(Complex value) => new(Math.Round(value.Real, 7), Math.Round(value.Imaginary, 7));
        return new PulsePair(pair.Lattice, pair.Tx.ToArray().Select(Round), pair.Rx.ToArray().Select(Round), pair.RxOffset);
    }

    public static PulsePair ReadFields(JsonFields fields)
    {
        string kind = fields.Text("lattice");
        int subcarriers = fields.Integer("subcarriers");
        int symbolSamples = fields.Integer("symbol_samples");
        Lattice lattice = fields.Checked(() => new Lattice(ParseKind(kind), subcarriers, symbolSamples));
        Complex[] tx = ReadPulse(fields, "tx");
        Complex[] rx = ReadPulse(fields, "rx");
        int offset = fields.Integer("rx_offset");
        return fields.Checked(() => new PulsePair(lattice, tx, rx, offset));
    }

    public static void WriteFields(Utf8JsonWriter json, PulsePair pair)
    {
        json.WriteString("lattice", NameOf(pair.Lattice.Kind));
        json.WriteNumber("subcarriers", pair.Lattice.Subcarriers);
        json.WriteNumber("symbol_samples", pair.Lattice.SymbolSamples);
        json.WriteNumber("rx_offset", pair.RxOffset);
        WritePulse(json, "tx", Pulse.Of(pair.Tx, pair.Planes));
        WritePulse(json, "rx", Pulse.Of(pair.Rx, pair.Planes));
    }

    public static string WriteDocument(int format, Action<Utf8JsonWriter> writeFields)
    {
        using MemoryStream bytes = new();
        using (Utf8JsonWriter json = new(bytes, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            json.WriteNumber("format", format);
            writeFields(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.ToArray()) + "\n";
    }

    private static Complex[] ReadPulse(JsonFields fields, string key)
    {
        double[] re = fields.Numbers(key, PulsePair.MaxPulseSamples);
        double[] im = new double[re.Length];
        string imaginaryKey = $"{key}_imag";
        if (fields.Has(imaginaryKey))
        {
            im = fields.Numbers(imaginaryKey, PulsePair.MaxPulseSamples);
            fields.Require(
                imaginaryKey, im.Length == re.Length, $"{imaginaryKey} has {im.Length} samples, but {key} has {re.Length}.");
        }

        return [.. re.Zip(im, (real, imaginary) => new Complex(real, imaginary))];
    }

    private static void WritePulse(Utf8JsonWriter json, string key, Pulse pulse)
    {
        for (int plane = 0; plane < pulse.Planes; plane++)
        {
            // Raw, to keep a pulse on one line.
            json.WritePropertyName(plane == 0 ? key : $"{key}_imag");
            IEnumerable<string> numbers =
                pulse[plane].ToArray().Select(value => (value + 0).ToString(CultureInfo.InvariantCulture));
            json.WriteRawValue($"[{string.Join(',', numbers)}]");
        }
    }
}
